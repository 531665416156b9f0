/* With no cycle to blame, a process still hangs if nobody is left to wake anybody. A thread that
 * was woken shows as blocked until it runs, so each wait is checked against the state of its
 * object. */
#include <inttypes.h>

#include "analysis/detect/hang/hang.h"
#include "analysis/symbols/names.h"

/* Whether a thread can go on, from the least likely. */
enum progress {
    PROGRESS_BLOCKED,
    PROGRESS_UNRECORDED, /* the trace does not show the state of its object */
    PROGRESS_UNKNOWN_THREAD,
    PROGRESS_WAKING, /* the trace shows that it is about to go on */
    PROGRESS_LIVE,
};

/* Whether it needs a lock that a thread of its own process holds. */
static bool is_held_against(const struct wait_node *waiter)
{
    for (const struct wait_edge *edge = waiter->out; edge; edge = edge->next_out) {
        const struct wait_node *target = edge->to;
        if (target->type == NODE_THREAD ||
            (wait_kinds[target->kind].owned && target->out && target->out->releaser &&
             target->out->releaser->model == waiter->model))
            return true;
    }
    return false;
}

/* The thread that held it was not copied by fork(). */
static bool is_held_since_fork(const struct lock *lock)
{
    return lock->flags & TRACE_INHERITED && lock->acquisitions == 0 && lock_is_held_kind(lock) &&
           !lock_is_shared(lock);
}

static enum progress progress_at_object(const struct wait_node *node)
{
    const struct lock *lock = node->wait.lock;
    if (!node->thread->wait || lock->type == TRACE_FUTEX)
        return PROGRESS_UNRECORDED;
    bool blocked = is_held_since_fork(lock);
    if (lock->type == TRACE_BARRIER)
        blocked = node->thread->wait->missing > 0;
    else if (lock->type == TRACE_SEMAPHORE || lock->type == TRACE_CONDITION)
        blocked = !wake_up_is_pending(lock);
    /* After a spurious wake-up, only the kernel knows whether the signalled thread is running. */
    if (lock->waiting && lock->waiting->wakeups_unsure && !node->wait.seen)
        blocked = false;
    return blocked ? PROGRESS_BLOCKED : PROGRESS_WAKING;
}

static enum progress progress_of(const struct wait_node *node)
{
    const struct thread_wait *wait = &node->wait;
    if (!node->object || (wait->ending && !node->thread->wait))
        return PROGRESS_LIVE;
    if (is_held_against(node))
        return PROGRESS_BLOCKED;
    if (wait->timed || (wait->lock ? lock_is_shared(wait->lock) : wait->kind != WAIT_JOIN))
        return PROGRESS_LIVE;
    const struct wait_edge *joined = wait->lock ? NULL : node->object->out;
    if (!wait->lock && !joined)
        return PROGRESS_UNKNOWN_THREAD;
    if (joined && (!joined->to || !joined->to->object))
        return PROGRESS_LIVE;
    if (wait->ending)
        return PROGRESS_WAKING;
    return joined ? PROGRESS_BLOCKED : progress_at_object(node);
}

struct survey {
    size_t threads;
    enum progress best;
    uint64_t shortest_ns;
    const struct wait_node *example; /* at a barrier if there is one, else in any wait but a join */
    bool asynchronous, all_idle;
};

static uint32_t missing_at(const struct wait_node *waiter)
{
    return waiter->thread->wait ? waiter->thread->wait->missing : 0;
}

static struct survey survey_of(const struct wait_graph *graph, const struct model *model)
{
    struct survey survey = {.shortest_ns = UINT64_MAX, .all_idle = true};
    for (size_t i = 0; i < model->thread_count && survey.best != PROGRESS_LIVE; i++) {
        const struct wait_node *node = thread_node(graph, &model->threads[i]);
        if (!thread_is_alive(node->thread))
            continue;
        enum progress progress = node->reported ? PROGRESS_LIVE : progress_of(node);
        survey.best = progress > survey.best ? progress : survey.best;
        if (progress == PROGRESS_LIVE)
            continue;
        const struct thread_wait *wait = &node->wait;
        survey.threads++;
        if (!model->from_core && wait->waited_ns < survey.shortest_ns)
            survey.shortest_ns = wait->waited_ns;
        if (wait->lock && (!survey.example || missing_at(node) || is_held_since_fork(wait->lock)))
            survey.example = node;
        survey.asynchronous |= wait_kinds[wait->kind].asynchronous;
        survey.all_idle &= wait_kinds[wait->kind].idle && !node->object->prompt;
    }
    return survey;
}

/* Who, other than these threads, could wake one of them: a mask of enum trace_waker. */
static unsigned outside_wakers(const struct model *model, const struct survey *survey)
{
    if (survey->best == PROGRESS_UNKNOWN_THREAD || model->has_new_threads ||
        (!model->looked_at && model->wakers & TRACE_WAKER_UNKNOWN_THREAD))
        return TRACE_WAKER_UNKNOWN_THREAD;
    bool by_handler = survey->asynchronous || survey->best == PROGRESS_UNRECORDED;
    return by_handler ? model->wakers & TRACE_WAKER_HANDLER : 0;
}

/* NULL if there is no doubt. */
static const char *doubt_about(const struct model *model, const struct survey *survey)
{
    if (outside_wakers(model, survey))
        return outside_poster_doubt(outside_wakers(model, survey));
    if (model->lacks_records)
        return "The trace is incomplete, and may lack whoever could still wake them.";
    if (survey->best == PROGRESS_WAKING)
        return "By the record one of them should have gone on, but it has not: the process may be "
               "stopped, a wake-up lost, or a lock held by code that lockscope cannot see.";
    if (survey->best == PROGRESS_UNRECORDED)
        return "Not all of these waits were recorded, so a wake-up may be on its way.";
    return NULL;
}

/* The hold that keeps another thread waiting, else the innermost that is a lock's. */
static struct wait_edge notable_hold(const struct wait_node *node)
{
    for (const struct wait_edge *edge = node->in; edge; edge = edge->next_in)
        if (edge->hold || wait_kinds[edge->from->kind].owned)
            return *edge;
    const struct thread *thread = node->thread;
    for (size_t i = thread->hold_count; i > 0; i--)
        if (lock_is_held_kind(thread->holds[i - 1].lock))
            return (struct wait_edge){.hold = &thread->holds[i - 1]};
    return (struct wait_edge){0};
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

static void make_group_step(struct detection *detection, struct step *step, size_t threads)
{
    const char *remark = step->wants.lock ? step->remark : "each joins another";
    step->thread = 0;
    step->threads = threads;
    step->remark =
        phrase(detection, "%zu threads%s%s", threads, remark ? "; " : "", remark ? remark : "");
}

static void group_like_steps(struct detection *detection, struct finding *finding)
{
    size_t kept = 0;
    for (size_t first = 0, end = 0; first < finding->step_count; first = end) {
        struct step step = finding->steps[first];
        while (end < finding->step_count && by_interest(&step, &finding->steps[end]) == 0)
            end++;
        if (end - first > 1)
            make_group_step(detection, &step, end - first);
        finding->steps[kept++] = step;
    }
    finding->step_count = kept;
}

/* Holders come first, so a waiter's holder is found among the first few steps. */
static void link_steps(struct finding *finding)
{
    struct step *steps = finding->steps, *end = steps + finding->step_count;
    for (struct step *step = steps; step < end; step++)
        for (const struct step *holder = steps; holder < end && holder->holds.lock; holder++)
            if (holder->holds.lock == step->wants.lock)
                step->waits_for = holder;
}

static void explain(struct detection *detection, struct finding *finding,
                    const struct survey *survey)
{
    const struct lock *lock = survey->example ? survey->example->wait.lock : NULL;
    uint32_t missing = lock ? missing_at(survey->example) : 0;
    const char *all = survey->threads == 1
                          ? "The only thread is blocked"
                          : phrase(detection, "All %zu threads are blocked", survey->threads);
    if (missing) {
        finding->summary =
            phrase(detection, "%s: %s waits for %" PRIu32 " threads, and %" PRIu32 " %s missing.",
                   all, lock_name(lock), lock->initial, missing, missing == 1 ? "is" : "are");
        finding->advice = wait_kinds[WAIT_BARRIER].advice_unheld;
    } else if (lock && is_held_since_fork(lock)) {
        finding->summary =
            phrase(detection,
                   "%s: %s was held when this process was forked, and nobody here will release it.",
                   all, lock_name(lock));
        finding->advice = FORK_ADVICE;
    } else {
        finding->summary = phrase(detection, "%s, and none is left to wake %s.", all,
                                  survey->threads == 1 ? "it" : "the others");
        finding->advice = finding->step_count && finding->steps[0].holds.lock
                              ? "Release other locks before waiting: the thread that would end the "
                                "wait may need them."
                              : "Find who should post or signal: it may be waiting itself, have "
                                "exited, or have signalled before the wait began.";
        if (survey->threads == 1 && detection->model->forked && detection->model->looked_at)
            finding->advice =
                "fork() copies only the calling thread, so the child lacks the "
                "threads of its parent's pools. Exec first, or fork before they start.";
    }
}

static bool is_hung(const struct model *model, const struct survey *survey)
{
    /* A few wake-ups leave no record, so a running process is given time to show one. */
    uint64_t least_ns = model->state == PROCESS_RUNNING ? WAKING_NS : 0;
    if (survey->best > PROGRESS_BLOCKED && survey->best != PROGRESS_UNKNOWN_THREAD)
        least_ns = survey->best == PROGRESS_WAKING ? OVERDUE_NS : SETTLED_NS;
    /* Idle threads that a signal or an unknown thread can wake are waiting for just that. */
    bool idle = survey->all_idle && outside_wakers(model, survey);
    return (model->steady || model->untraced) && model->state != PROCESS_EXITED &&
           survey->threads > 0 && survey->best != PROGRESS_LIVE &&
           survey->shortest_ns >= least_ns && !idle;
}

void report_all_blocked(struct detection *detection, struct wait_graph *graph, struct model *model,
                        enum liveness level)
{
    struct survey survey = survey_of(graph, model);
    struct finding finding = {.reason = doubt_about(model, &survey)};
    if (!is_hung(model, &survey) || level != (finding.reason ? PROBABLY_STUCK : STUCK))
        return;

    detection->model = model;
    finding.kind = finding.reason ? FINDING_PROBABLE_HANG : FINDING_DEADLOCK;
    for (size_t i = 0; i < model->thread_count; i++) {
        struct wait_node *node = thread_node(graph, &model->threads[i]);
        struct wait_edge held = notable_hold(node);
        node->reported = true;
        if (node->object && thread_is_alive(node->thread))
            add_thread_step(detection, &finding, node, held.hold || held.from ? &held : NULL,
                            node->object);
    }
    sort(finding.steps, finding.step_count, sizeof *finding.steps, by_interest_and_thread);
    if (finding.step_count > LISTED_SINGLY)
        group_like_steps(detection, &finding);
    link_steps(&finding);
    explain(detection, &finding, &survey);
    submit_hang(detection, &finding, identity_of_steps(&finding));
}
