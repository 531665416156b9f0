/* With no cycle to blame, a process still hangs if nobody is left to wake anybody. A thread that
 * was woken shows as blocked until it runs, so each wait is checked against the state of its
 * object. */
#include <inttypes.h>

#include "analysis/detect/hang/hang.h"
#include "analysis/symbols/names.h"

/* Beyond this many threads, those that wait alike share a step. */
enum { LISTED_SINGLY = 8 };

/* From the least hopeful. */
enum prospect {
    PROSPECT_NONE,
    PROSPECT_UNSEEN, /* it depends on a thread that has no record */
    PROSPECT_WAKING, /* by the record, it is about to go on */
    PROSPECT_GOOD,
};

static bool is_held_against(const struct wait_node *waiter)
{
    for (const struct wait_edge *edge = waiter->out; edge; edge = edge->next_out)
        if (edge->to->out)
            return true;
    return false;
}

/* The thread that held it was not copied by fork(). */
static bool is_held_since_fork(const struct lock *lock)
{
    return lock->flags & TRACE_INHERITED && lock->acquisitions == 0 && lock_is_held_kind(lock) &&
           !(lock->site->traits & TRACE_PROCESS_SHARED);
}

static enum prospect object_prospect(const struct wait *wait)
{
    const struct lock *lock = wait->lock;
    bool blocked;
    if (lock->type == TRACE_SEMAPHORE)
        blocked = lock->initial + lock->posts == lock->acquisitions;
    else if (lock->type == TRACE_CONDITION)
        blocked = lock->waiting && lock->waiting->wakeups == 0;
    else if (lock->type == TRACE_BARRIER)
        blocked = wait->missing > 0;
    else
        blocked = is_held_since_fork(lock);
    return blocked ? PROSPECT_NONE : PROSPECT_WAKING;
}

static enum prospect prospect_of(const struct wait_node *node)
{
    const struct thread *thread = node->thread;
    const struct wait *wait = thread->wait;
    if (!wait)
        return PROSPECT_GOOD;
    const struct lock *needed = needed_lock(wait);
    if (needed && needed->type != TRACE_SEMAPHORE && is_held_against(node))
        return PROSPECT_NONE;
    if (wait->blocking_mode != TRACE_FOREVER)
        return PROSPECT_GOOD;
    if (wait->kind == TRACE_WAIT_JOIN && !wait->target)
        return PROSPECT_UNSEEN;
    if (wait->kind == TRACE_WAIT_JOIN && !wait->target->wait)
        return PROSPECT_GOOD;
    if (wait->kind == TRACE_WAIT_JOIN)
        return wait->cancelled ? PROSPECT_WAKING : PROSPECT_NONE;
    if (wait->lock->site->traits & TRACE_PROCESS_SHARED)
        return PROSPECT_GOOD;
    return wait->cancelled ? PROSPECT_WAKING : object_prospect(wait);
}

/* One that has ended may still be in its clean-up. */
static bool is_alive(const struct thread *thread)
{
    if (thread->state == TRACE_ENDED)
        return thread->wait || thread->hold_count > thread->held_at_end;
    return thread->state != TRACE_MERGED_THREAD;
}

struct standstill {
    size_t threads;
    enum prospect best;
    uint64_t shortest_ns;
    const struct wait *telling; /* at a barrier if there is one, else any but a join */
    bool on_semaphore;
};

static struct standstill survey(const struct wait_graph *graph)
{
    struct standstill standstill = {.shortest_ns = UINT64_MAX};
    for (size_t i = 0; i < graph->model->thread_count; i++) {
        const struct wait_node *node = &graph->nodes[i];
        const struct wait *wait = node->thread->wait;
        if (!is_alive(node->thread))
            continue;
        enum prospect prospect = prospect_of(node);
        standstill.best = prospect > standstill.best ? prospect : standstill.best;
        if (prospect == PROSPECT_GOOD)
            break;
        standstill.threads++;
        if (wait->wait_ns < standstill.shortest_ns)
            standstill.shortest_ns = wait->wait_ns;
        if (wait->lock && (!standstill.telling || wait->missing || is_held_since_fork(wait->lock)))
            standstill.telling = wait;
        standstill.on_semaphore |= wait->lock && wait->lock->type == TRACE_SEMAPHORE;
    }
    return standstill;
}

/* NULL if there is no doubt. */
static const char *doubt_about(const struct model *model, const struct standstill *standstill)
{
    if (standstill->best == PROSPECT_UNSEEN || model->wakers & TRACE_WAKER_UNKNOWN_THREAD)
        return wakers_reason(TRACE_WAKER_UNKNOWN_THREAD);
    if (standstill->on_semaphore && model->wakers & TRACE_WAKER_HANDLER)
        return wakers_reason(TRACE_WAKER_HANDLER);
    if (model->lacks_records)
        return "The trace is incomplete, and may lack whoever could still wake them.";
    if (standstill->best == PROSPECT_WAKING)
        return "By the record one of them should have gone on, but it has not: the process may be "
               "stopped, a wake-up lost, or a lock held by code that lockscope cannot see.";
    return NULL;
}

/* The hold that keeps another thread waiting, else the innermost that is a lock's; or NULL. */
static const struct use *telling_hold(const struct wait_node *node)
{
    for (const struct wait_edge *edge = node->in; edge; edge = edge->next_in)
        if (edge->hold && !lock_is_idle_kind(edge->hold->lock))
            return edge->hold;
    const struct thread *thread = node->thread;
    for (size_t i = thread->hold_count; i > 0; i--)
        if (lock_is_held_kind(thread->holds[i - 1].lock))
            return &thread->holds[i - 1];
    return NULL;
}

static size_t index_of(const struct lock *lock)
{
    return lock ? lock->index + 1 : 0;
}

/* Holders first and joins last. 0 for steps that are alike. */
static int by_interest(const struct step *a, const struct step *b)
{
    if (a->holds.lock != b->holds.lock)
        return COMPARE(index_of(b->holds.lock), index_of(a->holds.lock));
    if (a->wants.lock != b->wants.lock)
        return COMPARE(index_of(a->wants.lock) - 1, index_of(b->wants.lock) - 1);
    return COMPARE(a->wants.stack->index, b->wants.stack->index);
}

static int by_interest_and_thread(const void *left, const void *right)
{
    const struct step *a = left, *b = right;
    return by_interest(a, b) ? by_interest(a, b) : COMPARE(a->thread, b->thread);
}

static void join_like_steps(struct detection *detection, struct finding *finding)
{
    size_t kept = 0;
    for (size_t first = 0, end = 0; first < finding->step_count; first = end) {
        struct step step = finding->steps[first];
        while (end < finding->step_count && by_interest(&step, &finding->steps[end]) == 0)
            end++;
        if (end - first > 1) {
            const char *remark = step.wants.lock ? step.remark : "each joins another";
            step.thread = 0;
            step.remark = phrase(detection, "%zu threads%s%s", end - first, remark ? "; " : "",
                                 remark ? remark : "");
        }
        finding->steps[kept++] = step;
    }
    finding->step_count = kept;
}

static void explain(struct detection *detection, struct finding *finding,
                    const struct standstill *standstill)
{
    const struct wait *wait = standstill->telling;
    const char *all = standstill->threads == 1
                          ? "The only thread is blocked"
                          : phrase(detection, "All %zu threads are blocked", standstill->threads);
    if (wait && wait->missing) {
        finding->summary =
            phrase(detection, "%s: %s waits for %" PRIu32 " threads, and %" PRIu32 " %s missing.",
                   all, lock_name(wait->lock), wait->lock->initial, wait->missing,
                   wait->missing == 1 ? "is" : "are");
        finding->advice =
            "Check the barrier's count, and look for a thread that left early or skips the wait.";
    } else if (wait && is_held_since_fork(wait->lock)) {
        finding->summary =
            phrase(detection,
                   "%s: %s was held when this process was forked, and nobody here will release it.",
                   all, lock_name(wait->lock));
        finding->advice =
            "Take and release it in pthread_atfork handlers, or exec straight after the fork.";
    } else {
        finding->summary = phrase(detection, "%s, and none is left to wake %s.", all,
                                  standstill->threads == 1 ? "it" : "the others");
        finding->advice = finding->step_count && finding->steps[0].holds.lock
                              ? "Release other locks before waiting: the thread that would end the "
                                "wait may need them."
                              : "Find who should post or signal: it may be waiting itself, have "
                                "exited, or have signalled before the wait began.";
    }
}

void report_standstill(struct detection *detection, const struct wait_graph *graph)
{
    const struct model *model = graph->model;
    struct standstill standstill = survey(graph);
    /* A few wake-ups leave no record, so a running process is given time to show one. */
    uint64_t patience_ns = model->state == PROCESS_RUNNING ? WAKING_NS : 0;
    if (standstill.best == PROSPECT_WAKING)
        patience_ns = OVERDUE_NS;
    if (!model->steady || model->state == PROCESS_EXITED || standstill.threads == 0 ||
        standstill.best == PROSPECT_GOOD || standstill.shortest_ns < patience_ns)
        return;

    struct finding finding = {.reason = doubt_about(model, &standstill)};
    finding.kind = finding.reason ? FINDING_PROBABLE_HANG : FINDING_DEADLOCK;
    for (size_t i = 0; i < model->thread_count; i++)
        if (model->threads[i].wait && is_alive(&model->threads[i]))
            add_blocked_step(detection, &finding, &model->threads[i],
                             telling_hold(&graph->nodes[i]));
    sort(finding.steps, finding.step_count, sizeof *finding.steps, by_interest_and_thread);
    if (finding.step_count > LISTED_SINGLY)
        join_like_steps(detection, &finding);
    explain(detection, &finding, &standstill);
    submit_hang(detection, &finding);
}
