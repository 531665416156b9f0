/* The edges from threads to what they wait for, and from locks to the holders in the trace. */
#include "analysis/detect/hang/edges.h"

static bool same_releasers(const struct thread_now *a, const struct thread_now *b)
{
    if (!a || !b || a->releasers == b->releasers)
        return true;
    bool same = a->releaser_count == b->releaser_count;
    for (size_t i = 0; same && i < a->releaser_count; i++)
        same = a->releasers[i].pid == b->releasers[i].pid &&
               a->releasers[i].tid == b->releasers[i].tid;
    return same;
}

static struct wait_node *new_object(struct wait_graph *graph, struct model *model,
                                    const struct thread_wait *wait)
{
    const struct wait_kind_row *row = &wait_kinds[wait->kind];
    struct wait_node *object = add_node(graph, NODE_OBJECT, model);
    object->kind = wait->kind;
    object->mode = wait->mode;
    object->lock = wait->lock;
    object->needs_all = row->needs_all;
    bool interruptible = row->interruptible && model->wakers & TRACE_WAKER_HANDLER;
    object->worst = row->sure && !interruptible ? STUCK : PROBABLY_STUCK;
    object->prompt = row->prompt;
    /* Once one thread has unlocked it for another, the program uses it as a signal. */
    if (row->owned && wait->lock && wait->lock->flags & TRACE_HANDED_OVER &&
        !(wait->lock->site->traits & TRACE_ROBUST)) {
        object->worst = LIVE;
        object->prompt = false;
    }
    if (wait->lock) {
        struct process_nodes *process = &graph->processes[wait->lock->model->number];
        if (!process->objects)
            process->objects = allocate(wait->lock->model->lock_count, sizeof(struct wait_node *));
        object->next_of_lock = process->objects[wait->lock->index];
        process->objects[wait->lock->index] = object;
    }
    return object;
}

/* Threads that wait for one lock in one way share an object. */
static struct wait_node *object_for(struct wait_graph *graph, struct model *model,
                                    const struct thread_wait *wait)
{
    struct wait_node *object = wait->lock ? objects_of(graph, wait->lock) : NULL;
    while (object && (object->kind != wait->kind || object->mode != wait->mode ||
                      !same_releasers(object->seen, wait->seen)))
        object = object->next_of_lock;
    if (!object)
        object = new_object(graph, model, wait);
    if (wait->seen)
        object->seen = wait->seen;
    return object;
}

static void add_need(struct wait_graph *graph, struct wait_node *waiter, struct wait_node *object)
{
    add_edge(graph, waiter, object);
    if (!object->longest || waiter->wait.waited_ns > object->longest->wait.waited_ns)
        object->longest = waiter;
}

static void add_wait(struct wait_graph *graph, struct wait_node *waiter)
{
    const struct thread_wait *wait = &waiter->wait;
    /* The mutex is needed whether or not the wait has a deadline. But a thread that ran during the
     * look may have been its owner when another waiter was read. */
    if (wait->mutex && (!wait->seen || wait->seen->unmoved)) {
        struct thread_wait relock = {.kind = wait_kind_at(wait->mutex),
                                     .lock = wait->mutex,
                                     .seen = wait->relocking ? wait->seen : NULL};
        waiter->object = object_for(graph, waiter->model, &relock);
        add_need(graph, waiter, waiter->object);
        if (wait->relocking)
            return;
    }
    waiter->object = object_for(graph, waiter->model, wait);
    if (wait_is_endless(wait))
        add_need(graph, waiter, waiter->object);

    const struct thread *target = waiter->thread->wait ? waiter->thread->wait->target : NULL;
    if (target && target != waiter->thread)
        add_edge(graph, waiter->object, thread_node(graph, target))->releaser = target;
}

static bool holds(const struct thread *thread, const struct lock *lock)
{
    for (size_t i = 0; i < thread->hold_count; i++)
        if (thread->holds[i].lock == lock)
            return true;
    return false;
}

/* Where writers are not to starve, a reader waits behind one that came before it. */
static void add_queueing(struct wait_graph *graph, struct wait_node *reader)
{
    const struct thread_wait *wait = &reader->wait;
    unsigned traits = wait->lock ? wait->lock->site->traits : 0;
    if (!(traits & TRACE_READERS_QUEUE) || wait->mode != TRACE_READ || !wait_is_endless(wait) ||
        (!(traits & TRACE_REREAD_QUEUES) && holds(reader->thread, wait->lock)))
        return;
    for (struct wait_node *other = objects_of(graph, wait->lock); other;
         other = other->next_of_lock)
        if (other->mode == TRACE_EXCLUSIVE && other->longest &&
            other->longest->wait.waited_ns >= wait->waited_ns)
            add_edge(graph, reader, thread_node(graph, other->longest->thread));
}

void add_waits(struct wait_graph *graph)
{
    for (size_t i = 0; i < graph->thread_count; i++)
        if (graph->nodes[i].wait.kind != WAIT_OUTSIDE)
            add_wait(graph, &graph->nodes[i]);
    for (size_t i = 0; i < graph->thread_count; i++)
        add_queueing(graph, &graph->nodes[i]);
}

static void add_hold(struct wait_graph *graph, struct wait_node *holder, const struct use *hold)
{
    bool abandoned = hold < holder->thread->holds + holder->thread->held_at_end;
    if ((abandoned && hold->lock->site->traits & TRACE_ROBUST) || lock_is_idle_kind(hold->lock))
        return;
    for (struct wait_node *object = objects_of(graph, hold->lock); object;
         object = object->next_of_lock) {
        if (object->mode == TRACE_READ && hold->mode == TRACE_READ)
            continue;
        struct wait_edge *edge = add_edge(graph, object, abandoned ? NULL : holder);
        edge->releaser = holder->thread;
        edge->hold = hold;
    }
}

void add_holders(struct wait_graph *graph)
{
    for (struct wait_node *node = graph->nodes; node < graph->nodes + graph->thread_count; node++)
        for (size_t i = 0; i < node->thread->hold_count; i++)
            add_hold(graph, node, &node->thread->holds[i]);
}
