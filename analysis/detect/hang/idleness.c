/* Threads that have woken each other before and now all sleep are not always hung: a healthy
 * program looks like that between two jobs, if the next one comes from a thread that has never
 * brought one yet. These rules keep such programs silent. */
#include "analysis/detect/hang/cycles.h"

/* What the waits of one cycle of causes have in common. */
struct cycle_traits {
    bool all_idle, all_settled;
    bool asynchronous; /* a signal handler or a timer thread could end one of them */
    bool lost_wake_up; /* the last signal of one of the objects found no waiter */
    bool waker_exited;
    bool has_pool;     /* several threads wait at one place, and none of their sort has left */
    size_t on_objects; /* how many are not joins */
};

static bool is_in_pool(const struct wait_graph *graph, const struct wait_node *worker)
{
    const struct model *model = worker->model;
    size_t alike = 0;
    for (const struct thread *peer = model->threads; peer < model->threads + model->thread_count;
         peer++) {
        if (peer->state == TRACE_ENDED && peer->created == worker->thread->created)
            return false;
        alike += thread_node(graph, peer)->wait.stack == worker->wait.stack;
    }
    return alike > 1;
}

static void note_wait(const struct wait_graph *graph, struct cycle_traits *traits,
                      const struct wait_node *thread, const struct wait_node *object)
{
    const struct wait_kind_row *row = &wait_kinds[object->kind];
    const struct wait_edge *release = object->cause;
    if (release->hold && object->kind == WAIT_SEMAPHORE) { /* a lock, which takes no second look */
        traits->all_idle = false;
        return;
    }
    traits->all_idle &= row->idle;
    traits->all_settled &= thread->wait.settled || (row->sure && row->owned);
    traits->asynchronous |= row->asynchronous && thread->model->wakers & TRACE_WAKER_HANDLER;
    traits->waker_exited |= release->waker && !thread_is_alive(release->releaser);
    if (!object->lock)
        return;
    traits->on_objects++;
    traits->lost_wake_up |= object->kind == WAIT_CONDITION && object->lock->last_wake_unheard;
    traits->has_pool |= row->idle && is_in_pool(graph, thread);
}

static struct cycle_traits traits_of(const struct wait_graph *graph, const struct wait_node *root)
{
    struct cycle_traits traits = {.all_idle = true, .all_settled = true};
    if (!root->cause->to) {
        note_wait(graph, &traits, root->longest, root);
        return traits;
    }
    const struct wait_node *node = root;
    do {
        const struct wait_node *next = node->cause->to;
        if (node->type == NODE_THREAD && next->type == NODE_OBJECT)
            note_wait(graph, &traits, node, next);
        traits.asynchronous |= node->type == NODE_PROCESS && node->worst != STUCK;
        node = next;
    } while (node != root);
    return traits;
}

/* What the threads outside the cycle are doing. */
struct bystanders {
    bool expect_input; /* a request or a signal may arrive */
    bool at_work;      /* one computes, or is in a long call that will end */
};

static struct bystanders bystanders_in(const struct model *model)
{
    struct bystanders found = {.expect_input =
                                   !model->looked_at || model->wakers & TRACE_WAKER_HANDLER};
    for (const struct thread *thread = model->threads;
         thread < model->threads + model->thread_count; thread++) {
        const struct thread_now *now = thread_now(thread);
        if (!now || now->state == NOW_BLOCKED)
            continue;
        found.expect_input |= !only_sleeps(now) && !now->timed;
        found.at_work |= !thread_is_timer(thread);
    }
    return found;
}

bool may_be_idle(const struct wait_graph *graph, const struct wait_node *root)
{
    struct cycle_traits traits = traits_of(graph, root);
    if (!traits.all_settled)
        return true;
    if (!traits.all_idle)
        return false;
    struct bystanders bystanders = bystanders_in(root->model);
    if (traits.asynchronous || (traits.has_pool && traits.on_objects == 1) ||
        (traits.waker_exited && (bystanders.at_work || !root->model->looked_at)))
        return true;
    bool waits_for_itself =
        traits.waker_exited && root->cause->to && root->cause->to->cause->to == root;
    return !traits.lost_wake_up && (traits.has_pool || waits_for_itself || bystanders.expect_input);
}
