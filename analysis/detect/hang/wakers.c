/* The edges from objects that nobody holds to the threads that have released them before, and to
 * those that can be expected to do the same. */
#include "analysis/detect/hang/edges.h"

/* An object with more possible releasers than this is taken to have a live one. */
enum { MOST_RELEASERS = 64 };

static bool waits_at(const struct wait_node *object, const struct stack *stack)
{
    for (const struct wait_edge *edge = object->in; edge; edge = edge->next_in)
        if (edge->from->wait.stack == stack)
            return true;
    return false;
}

/* Returns NULL if the object has no need of the edge. */
static struct wait_edge *add_candidate(struct wait_graph *graph, struct wait_node *object,
                                       const struct thread *thread)
{
    struct wait_node *target = thread_node(graph, thread);
    size_t count = 0;
    for (const struct wait_edge *edge = object->out; edge; edge = edge->next_out, count++)
        if (edge->to == target)
            return NULL;
    object->has_outsider |= count >= MOST_RELEASERS;
    if (count >= MOST_RELEASERS)
        return NULL;
    struct wait_edge *edge = add_edge(graph, object, target);
    edge->releaser = thread;
    return edge;
}

/* Idle workers have often woken each other, but their work comes from elsewhere. */
static bool is_fellow_waiter(const struct wait_graph *graph, const struct wait_node *object,
                             const struct thread *thread)
{
    const struct wait_node *node = thread_node(graph, thread);
    return object->kind == WAIT_BARRIER ? node->object == object
                                        : waits_at(object, node->wait.stack);
}

/* The threads that were started at the same place as the releaser, or after it had ended. */
static void add_peers(struct wait_graph *graph, struct wait_node *object,
                      const struct thread *releaser)
{
    const struct model *model = object->model;
    uint64_t ended_ns =
        releaser->state == TRACE_ENDED ? releaser->started_ns + releaser->lived_ns : UINT64_MAX;
    for (size_t i = 0; i < model->thread_count && !object->has_outsider; i++) {
        const struct thread *peer = &model->threads[i];
        bool alike = releaser->created->depth && peer->created == releaser->created;
        if ((alike || peer->started_ns > ended_ns) && thread_is_alive(peer) &&
            !is_fellow_waiter(graph, object, peer))
            add_candidate(graph, object, peer);
    }
}

/* Whether a lone waiter came after every signal that the condition ever had. */
static bool missed_every_signal(const struct wait_node *object)
{
    const struct lock *lock = object->lock;
    bool missed = lock->type == TRACE_CONDITION && !object->in->next_in;
    for (size_t i = 0; missed && i < lock->waker_count; i++)
        missed = lock->wakers[i].count == 0;
    return missed;
}

/* `waker` is NULL at a barrier. */
static void add_past_releaser(struct wait_graph *graph, struct wait_node *object,
                              const struct thread *thread, const struct waker *waker)
{
    const struct thread *living = thread;
    while (living->state == TRACE_ENDED && !thread_is_alive(living) && living->parent)
        living = living->parent;
    bool all_exited = living->state == TRACE_ENDED && !thread_is_alive(living);
    struct wait_edge *edge = NULL;
    if (all_exited || (living != thread && missed_every_signal(object)))
        edge = add_edge(graph, object, NULL);
    else if (living->state == TRACE_MERGED_THREAD)
        object->has_outsider = true;
    else if (living != thread || !is_fellow_waiter(graph, object, thread))
        edge = add_candidate(graph, object, living);
    if (edge) {
        edge->releaser = thread;
        edge->waker = waker;
        add_peers(graph, object, thread);
    }
}

/* Until a round has ended, the missing threads are taken to have been started like a waiter. */
static void add_participants(struct wait_graph *graph, struct wait_node *barrier)
{
    const struct model *model = barrier->model;
    const struct stack *created = barrier->longest->thread->created;
    bool has_history = false;
    for (size_t i = 0; i < model->order_count; i++)
        if (model->orders[i].lock == barrier->lock &&
            barrier->lock->acquisitions >= barrier->lock->initial) {
            add_past_releaser(graph, barrier, model->orders[i].thread, NULL);
            has_history = true;
        }
    for (size_t i = 0; !has_history && created->depth && i < model->thread_count; i++)
        if (model->threads[i].created == created)
            add_past_releaser(graph, barrier, &model->threads[i], NULL);
}

static void add_signallers(struct wait_graph *graph, struct wait_node *object)
{
    const struct lock *lock = object->lock;
    for (const struct waker *waker = lock->wakers;
         waker && waker < lock->wakers + lock->waker_count; waker++) {
        const struct thread *thread = model_thread(object->model, waker->thread);
        if (thread && !stack_is_in_handler(waker->stack))
            add_past_releaser(graph, object, thread, waker);
        else
            object->has_outsider = true;
    }
    object->has_outsider |= lock->waker_count && wake_up_is_pending(lock);
}

void add_wakers(struct wait_graph *graph)
{
    for (struct wait_node *object = graph->nodes + graph->thread_count;
         object < graph->nodes + graph->count; object++) {
        const struct lock *lock = object->lock;
        if (!lock || !object->longest || !object->longest->wait.settled ||
            wait_kinds[object->kind].sure || object->prompt)
            continue;
        if (object->kind == WAIT_BARRIER)
            add_participants(graph, object);
        else if (lock_is_idle_kind(lock) && lock->waker_count)
            add_signallers(graph, object);
        else
            continue;
        object->has_outsider |= lock_is_shared(lock) || object->model->lacks_records;
    }
}

static bool has_joined_waiter(const struct wait_node *barrier)
{
    for (const struct wait_edge *waiting = barrier->in; waiting; waiting = waiting->next_in)
        for (const struct wait_edge *edge = waiting->from->in; edge; edge = edge->next_in)
            if (edge->from->kind == WAIT_JOIN && edge->from->longest)
                return true;
    return false;
}

/* A timer thread that the look found asleep may be waiting for a processor by now. */
static bool may_be_computing(const struct model *model)
{
    bool found = !model->looked_at;
    for (size_t i = 0; i < model->thread_count; i++) {
        const struct thread_now *now = model->threads[i].now;
        found |= now && now->state == NOW_RUNNING && !only_sleeps(now);
    }
    return found;
}

/* A pool may idle at a barrier, and a straggler may keep the others there for long. The wait is a
 * stall only if a waiter is being joined and no thread is at work. */
void judge_barriers(struct wait_graph *graph)
{
    for (struct wait_node *node = graph->nodes; node < graph->nodes + graph->count; node++)
        if (node->kind == WAIT_BARRIER)
            node->prompt = has_joined_waiter(node) && !may_be_computing(node->model);
}
