/* Anybody may post a semaphore, so its holders count only if the program uses it as a lock. */
#include "analysis/detect/hang/edges.h"

/* The first thread into a lightswitch seems to hold its semaphore even after it has left, until the
 * last one out posts. It differs from a real holder in having released the guard, the lock under
 * which it took the semaphore. */
static void find_lightswitches(struct wait_graph *graph, const struct model *model)
{
    for (size_t i = 0; i < model->dependency_count; i++) {
        const struct dependency *dependency = &model->dependencies[i];
        const struct lock *lock = dependency->wanted.lock;
        struct wait_node *object = lock->guard ? objects_of(graph, lock) : NULL;
        const struct wait_edge *edge = object ? object->out : NULL;
        if (!edge || !edge->hold || !dependency->held_count ||
            dependency->wanted.stack != edge->hold->stack)
            continue;
        const struct thread *holder = edge->releaser;
        if (dependency->thread != (holder->merged_thread ? holder->merged_thread : holder))
            continue;
        const struct lock *guard = dependency->held[dependency->held_count - 1].lock;
        if (edge->hold > holder->holds && edge->hold[-1].lock == guard)
            object->under_guard = true;
        else
            object->outlives_guard = true;
    }
}

/* The lock that a holder has gone on to ask for; NULL if there is none. */
static const struct lock *next_lock(const struct wait_edge *holding)
{
    const struct thread_wait *wait = holding->to ? &holding->to->wait : NULL;
    if (!wait || wait->mutex)
        return wait ? wait->mutex : NULL;
    bool is_lock = wait->lock && wait->kind != WAIT_BARRIER && !lock_is_idle_kind(wait->lock);
    return is_lock && wait_is_endless(wait) ? wait->lock : NULL;
}

/* A semaphore is a lock if its takers have posted it before. If the first round hangs, it is one if
 * they nest it with other locks. */
static enum liveness worst_for(const struct wait_node *object)
{
    const struct lock *lock = object->lock;
    uint64_t holds = 0;
    bool all_nest = true, awaited_by_holder = false;
    for (const struct wait_edge *edge = object->out; edge; edge = edge->next_out) {
        const struct lock *next = next_lock(edge);
        holds++;
        all_nest &= next && next != lock;
        awaited_by_holder |= edge->to && edge->to->wait.lock == lock;
    }
    if (lock->flags & TRACE_POSTED_UNDER_GUARD || lock_is_shared(lock) || holds == 0 ||
        (object->outlives_guard && !object->under_guard) ||
        holds < (uint64_t)lock->initial + lock->initial_posts)
        return LIVE;
    bool proven = lock->flags & TRACE_POSTED_BY_TAKER;
    if (proven && all_nest)
        return STUCK;
    if (!(proven ? lock->initial > 0 : all_nest && lock->initial == 1))
        return LIVE;
    if (!object->model->wakers)
        return STUCK;
    /* Python's queues and events sleep by taking a semaphore twice, until another thread posts. */
    return awaited_by_holder && lock->initial == 1 ? LIVE : PROBABLY_STUCK;
}

void judge_semaphores(struct wait_graph *graph)
{
    for (size_t i = 0; i < graph->recording->count; i++)
        if (graph->processes[i].objects)
            find_lightswitches(graph, graph->recording->models[i]);
    for (struct wait_node *node = graph->nodes; node < graph->nodes + graph->count; node++) {
        if (node->kind != WAIT_SEMAPHORE || !node->lock || lock_is_idle_kind(node->lock))
            continue;
        node->worst = worst_for(node);
        node->prompt = node->worst != LIVE && lock_is_held_kind(node->lock);
    }
}
