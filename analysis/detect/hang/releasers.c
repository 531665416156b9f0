/* The edges from objects to the threads and processes that a look has named. */
#include <stdlib.h>

#include "analysis/base/numbering.h"
#include "analysis/detect/hang/edges.h"

/* Finds a thread by its process and tid. Of two that had one tid, it finds the later. */
struct tid_index {
    struct numbering keys;
    struct wait_node **nodes;
};

static uint64_t tid_key(const struct model *model, uint32_t tid)
{
    return (uint64_t)model->number << 32 | tid;
}

static struct tid_index index_tids(const struct wait_graph *graph)
{
    struct tid_index index = {.nodes = allocate(graph->thread_count, sizeof(struct wait_node *))};
    for (struct wait_node *node = graph->nodes; node < graph->nodes + graph->thread_count; node++) {
        uint64_t key = tid_key(node->model, node->thread->tid);
        index.nodes[number_key(&index.keys, &key, sizeof key)] = node;
    }
    return index;
}

static struct wait_node *find_thread(const struct tid_index *index, const struct releaser *releaser)
{
    if (!releaser->process || !releaser->tid)
        return NULL;
    uint64_t key = tid_key(releaser->process, releaser->tid);
    size_t number;
    return find_number(&index->keys, &key, sizeof key, &number) ? index->nodes[number] : NULL;
}

/* A timer thread has run lately without ending the wait, and an idle worker runs only after another
 * thread has. */
static bool is_left_out(const struct wait_node *node, enum actors actors)
{
    if (actors == ALL_THREADS || node->thread->tid == node->model->pid)
        return false;
    if (thread_is_timer(node->thread))
        return actors == ALL_BUT_IDLE || only_sleeps(node->thread->now);
    const struct wait_node *object = node->object;
    return actors == ALL_BUT_IDLE && object && wait_kinds[object->kind].idle && object->lock &&
           !lock_is_shared(object->lock) && !object->out;
}

/* A thread that has run since a pipe filled up or a lock was asked for has shown that it will not
 * act. But to an idle reader any event may bring data, and within its process even a timer. */
static enum actors actors_for(const struct wait_node *object, const struct model *process)
{
    if (!wait_kinds[object->kind].idle)
        return ALL_BUT_IDLE;
    return process == object->model ? ALL_THREADS : ALL_BUT_SLEEPERS;
}

/* Any of a process's threads may act for it. Leaving some out makes a hang only probable. */
static struct wait_node *process_node(struct wait_graph *graph, const struct model *process,
                                      enum actors actors)
{
    struct process_nodes *nodes = &graph->processes[process->number];
    struct wait_node **slot = &nodes->processes[actors];
    if (*slot)
        return *slot;
    struct wait_node *node = *slot =
        add_node(graph, NODE_PROCESS, graph->recording->models[process->number]);
    node->has_outsider = !process->looked_at || process->has_new_threads;
    for (struct wait_node *thread = nodes->threads; thread < nodes->threads + process->thread_count;
         thread++) {
        if (!thread_is_alive(thread->thread))
            continue;
        if (is_left_out(thread, actors))
            node->worst = PROBABLY_STUCK;
        else
            add_edge(graph, node, thread);
    }
    return node;
}

/* The trace of the holder's process has its own record of a shared lock, perhaps at another
 * address. */
static const struct use *shared_hold(const struct thread *holder, const struct lock *lock)
{
    const struct use *found = NULL;
    for (const struct use *hold = holder->holds; hold && hold < holder->holds + holder->hold_count;
         hold++)
        if (hold->lock->type == lock->type && lock_is_shared(hold->lock) &&
            (!found || hold->lock->address == lock->address))
            found = hold;
    return found;
}

static bool has_edge_for(const struct wait_node *object, const struct releaser *releaser)
{
    for (const struct wait_edge *edge = object->out; edge; edge = edge->next_out)
        if (!edge->seen && edge->releaser->tid == releaser->tid)
            return true;
    return false;
}

static void add_releaser(struct wait_graph *graph, const struct tid_index *index,
                         struct wait_node *object, const struct releaser *releaser)
{
    struct wait_node *thread = find_thread(index, releaser), *target = thread;
    if (releaser->state != RELEASER_PRESENT) {
        target = NULL;
    } else if (releaser->process && !releaser->tid) {
        target = process_node(graph, releaser->process, actors_for(object, releaser->process));
    } else if (!thread) {
        object->has_outsider = true;
        return;
    }
    struct wait_edge *edge = add_edge(graph, object, target);
    edge->seen = releaser;
    if (!thread || releaser->state == RELEASER_NOT_FORKED)
        return;
    edge->releaser = thread->thread;
    if (object->lock && thread->model != object->model && wait_kinds[object->kind].owned)
        edge->hold = shared_hold(thread->thread, object->lock);
}

/* A lock can change hands while one of its waiters sleeps on, so the owner that a look found may
 * since have released it, and even exited. Where the trace knows the holders, it alone counts. */
static bool trace_knows_holders(const struct wait_node *object)
{
    const struct lock *lock = object->lock;
    return lock && wait_kinds[object->kind].owned && lock->type != TRACE_FUTEX &&
           !lock_is_shared(lock) && object->longest && object->longest->thread->wait;
}

void add_seen_releasers(struct wait_graph *graph)
{
    struct tid_index index = index_tids(graph);
    struct wait_node *end = graph->nodes + graph->count;
    for (struct wait_node *object = graph->nodes + graph->thread_count; object < end; object++) {
        const struct thread_now *seen = object->seen;
        bool traced = object->out != NULL;
        if (!seen || (traced && seen->guessed))
            continue;
        for (size_t i = 0; i < seen->releaser_count; i++) {
            const struct releaser *releaser = &seen->releasers[i];
            if ((releaser->state == RELEASER_NOT_FORKED || !trace_knows_holders(object)) &&
                (!traced || !has_edge_for(object, releaser)))
                add_releaser(graph, &index, object, releaser);
        }
        object->needs_all &= !seen->any_releaser;
        if ((seen->guessed || seen->interrupted) && object->worst == STUCK)
            object->worst = PROBABLY_STUCK;
    }
    numbering_free(&index.keys);
    free(index.nodes);
}
