#include "analysis/detect/hang/wait_for_graph.h"

#include <stdlib.h>

#include "analysis/base/memory.h"

static bool is_endless(const struct wait *wait)
{
    return wait->blocking_mode == TRACE_FOREVER && !wait->cancelled;
}

const struct lock *needed_lock(const struct wait *wait)
{
    if (wait->kind == TRACE_WAIT_CONDITION)
        return wait->mutex; /* with a deadline or without */
    bool endless = wait->kind == TRACE_WAIT_LOCK && is_endless(wait);
    return endless && wait->lock->type != TRACE_BARRIER ? wait->lock : NULL;
}

static struct wait_node *lock_node(const struct wait_graph *graph, const struct lock *lock,
                                   enum trace_mode mode)
{
    uint32_t node = graph->wanted[lock->index * TRACE_MODES + mode];
    return node ? &graph->nodes[node] : NULL;
}

static struct wait_edge *add_edge(struct wait_graph *graph, struct wait_node *from,
                                  struct wait_node *to)
{
    struct wait_edge *edge = &graph->edges[graph->edge_count++];
    *edge = (struct wait_edge){.from = from, .to = to, .next_out = from->out};
    from->out = edge;
    if (to) {
        edge->next_in = to->in;
        to->in = edge;
    }
    return edge;
}

static void add_wait(struct wait_graph *graph, const struct thread *thread)
{
    const struct wait *wait = thread->wait;
    const struct lock *lock = needed_lock(wait);
    if (wait->target && wait->target != thread && is_endless(wait))
        add_edge(graph, &graph->nodes[thread->index], &graph->nodes[wait->target->index]);
    if (!lock)
        return;
    if (!lock_node(graph, lock, wait->mode)) {
        graph->wanted[lock->index * TRACE_MODES + wait->mode] = (uint32_t)graph->count;
        graph->nodes[graph->count++].lock = lock;
    }
    struct wait_node *node = lock_node(graph, lock, wait->mode);
    add_edge(graph, &graph->nodes[thread->index], node);
    if (!node->first_waiter || wait->wait_ns > node->first_waiter->wait->wait_ns)
        node->first_waiter = thread;
}

static bool holds(const struct thread *thread, const struct lock *lock)
{
    for (size_t i = 0; i < thread->hold_count; i++)
        if (thread->holds[i].lock == lock)
            return true;
    return false;
}

/* Where writers are not to starve, a reader waits behind one that came before it. */
static void add_queueing(struct wait_graph *graph, const struct thread *reader)
{
    const struct lock *lock = needed_lock(reader->wait);
    if (!lock || reader->wait->mode != TRACE_READ || !(lock->site->traits & TRACE_READERS_QUEUE))
        return;
    const struct wait_node *writing = lock_node(graph, lock, TRACE_EXCLUSIVE);
    if (writing && writing->first_waiter->wait->wait_ns >= reader->wait->wait_ns &&
        (lock->site->traits & TRACE_REREAD_QUEUES || !holds(reader, lock)))
        add_edge(graph, &graph->nodes[reader->index], &graph->nodes[writing->first_waiter->index]);
}

static void add_holds(struct wait_graph *graph, const struct thread *thread)
{
    for (size_t i = 0; i < thread->hold_count; i++) {
        const struct use *hold = &thread->holds[i];
        bool abandoned = i < thread->held_at_end;
        if (abandoned && hold->lock->site->traits & TRACE_ROBUST)
            continue;
        for (enum trace_mode mode = 0; mode < TRACE_MODES; mode++) {
            struct wait_node *node = lock_node(graph, hold->lock, mode);
            if (!node || (mode == TRACE_READ && hold->mode == TRACE_READ))
                continue;
            struct wait_edge *edge =
                add_edge(graph, node, abandoned ? NULL : &graph->nodes[thread->index]);
            edge->holder = thread;
            edge->hold = hold;
        }
    }
}

/* The first thread into a lightswitch seems to hold its semaphore even after it has left, until the
 * last one out posts. It gives itself away by having let go of the lock that it took it under. */
static void find_lightswitches(struct wait_graph *graph)
{
    const struct model *model = graph->model;
    for (size_t i = 0; i < model->dependency_count; i++) {
        const struct dependency *dependency = &model->dependencies[i];
        const struct lock *lock = dependency->wanted.lock;
        struct wait_node *node = lock->guard ? lock_node(graph, lock, TRACE_EXCLUSIVE) : NULL;
        const struct wait_edge *edge = node ? node->out : NULL;
        if (!edge || !dependency->held_count || dependency->wanted.stack != edge->hold->stack ||
            dependency->thread !=
                (edge->holder->merged_thread ? edge->holder->merged_thread : edge->holder))
            continue;
        const struct lock *guard = dependency->held[dependency->held_count - 1].lock;
        if (edge->hold > edge->holder->holds && edge->hold[-1].lock == guard)
            node->under_guard = true;
        else
            node->outlives_guard = true;
    }
}

/* Whether the holder went on to ask for another lock, as the user of a lock does. */
static bool holder_nests(const struct wait_edge *edge)
{
    const struct wait *wait = edge->to ? edge->holder->wait : NULL;
    const struct lock *next = wait ? needed_lock(wait) : NULL;
    return next && next != edge->hold->lock && !lock_is_idle_kind(next);
}

/* Anybody may post a semaphore, so its holders count only if it is used as a lock. That shows in
 * their having posted it before; or, if the first round hangs, in how they nest it. */
static enum fate worst_for_semaphore(const struct wait_node *node, unsigned wakers)
{
    const struct lock *lock = node->lock;
    uint64_t holds = 0;
    bool all_nest = true;
    for (const struct wait_edge *edge = node->out; edge; edge = edge->next_out) {
        holds++;
        all_nest &= holder_nests(edge);
    }
    if (lock->flags & TRACE_POSTED_UNDER_GUARD || lock->site->traits & TRACE_PROCESS_SHARED ||
        (node->outlives_guard && !node->under_guard) ||
        holds < (uint64_t)lock->initial + lock->initial_posts)
        return FATE_FREE;
    bool proven = lock->flags & TRACE_POSTED_BY_TAKER;
    if (proven && all_nest)
        return FATE_STUCK;
    if (proven ? lock->initial > 0 : all_nest && lock->initial == 1)
        return wakers ? FATE_PROBABLY_STUCK : FATE_STUCK;
    return FATE_FREE;
}

static enum fate worst_for(const struct wait_node *node, unsigned wakers)
{
    const struct lock *lock = node->lock;
    if (!node->out)
        return FATE_FREE;
    if (lock && lock->type == TRACE_SEMAPHORE)
        return worst_for_semaphore(node, wakers);
    /* What one thread has unlocked for another, any thread may unlock again. */
    bool ownerless =
        lock && lock->flags & TRACE_HANDED_OVER && !(lock->site->traits & TRACE_ROBUST);
    return ownerless ? FATE_FREE : FATE_STUCK;
}

static size_t count_ties(const struct wait_node *node)
{
    if (node->lock && node->lock->type == TRACE_SEMAPHORE)
        return 1;
    size_t ties = 0;
    for (const struct wait_edge *edge = node->out; edge; edge = edge->next_out)
        ties++;
    return ties;
}

/* Gives that fate to the nodes that nothing frees from it. */
static void spread_freedom(struct wait_graph *graph, enum fate fate)
{
    struct wait_node **freed = allocate(graph->count, sizeof(struct wait_node *));
    size_t count = 0;
    for (struct wait_node *node = graph->nodes; node < graph->nodes + graph->count; node++) {
        node->ties = node->worst >= fate ? count_ties(node) : 0;
        if (node->ties == 0)
            freed[count++] = node;
    }
    for (size_t i = 0; i < count; i++)
        for (const struct wait_edge *edge = freed[i]->in; edge; edge = edge->next_in)
            if (edge->from->ties > 0 && --edge->from->ties == 0)
                freed[count++] = edge->from;
    for (size_t i = 0; i < graph->count; i++)
        if (graph->nodes[i].ties > 0)
            graph->nodes[i].fate = fate;
    free(freed);
}

static void choose_cause(struct wait_node *node)
{
    for (const struct wait_edge *edge = node->out; edge; edge = edge->next_out)
        if (!edge->to || edge->to->fate >= node->fate)
            node->cause = edge;
}

static struct wait_graph empty_graph(const struct model *model)
{
    size_t most_edges = 0;
    for (size_t i = 0; i < model->thread_count; i++)
        most_edges += 2 + TRACE_MODES * model->threads[i].hold_count;
    struct wait_graph graph = {
        .model = model,
        .nodes = allocate(2 * model->thread_count, sizeof *graph.nodes),
        .count = model->thread_count,
        .edges = allocate(most_edges, sizeof *graph.edges),
        .wanted = allocate(TRACE_MODES * model->lock_count, sizeof *graph.wanted),
    };
    for (size_t i = 0; i < model->thread_count; i++)
        graph.nodes[i].thread = &model->threads[i];
    return graph;
}

struct wait_graph wait_graph_solve(const struct model *model)
{
    struct wait_graph graph = empty_graph(model);
    for (size_t i = 0; i < model->thread_count; i++)
        if (model->threads[i].wait)
            add_wait(&graph, &model->threads[i]);
    for (size_t i = 0; i < model->thread_count; i++) {
        add_holds(&graph, &model->threads[i]);
        if (model->threads[i].wait)
            add_queueing(&graph, &model->threads[i]);
    }
    find_lightswitches(&graph);
    for (size_t i = 0; i < graph.count; i++)
        graph.nodes[i].worst = worst_for(&graph.nodes[i], model->wakers);
    spread_freedom(&graph, FATE_PROBABLY_STUCK);
    spread_freedom(&graph, FATE_STUCK);
    for (size_t i = 0; i < graph.count; i++)
        if (graph.nodes[i].fate != FATE_FREE)
            choose_cause(&graph.nodes[i]);
    return graph;
}

void wait_graph_free(struct wait_graph *graph)
{
    free(graph->nodes);
    free(graph->edges);
    free(graph->wanted);
}
