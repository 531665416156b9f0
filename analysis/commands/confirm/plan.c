#include "analysis/commands/confirm/plan.h"

#include <signal.h>
#include <stdlib.h>

#include "analysis/base/memory.h"
#include "analysis/commands/confirm/calls.h"

/* The strategies repeat after this many attempts, each time with other leaders. */
enum { STRATEGIES = 6, WITHOUT_LEADER = 2 };

/* Whether the library can pause a thread just before it asks for this. */
static bool request_is_observed(const struct lock *lock)
{
    return lock && (lock->type == TRACE_MUTEX || lock->type == TRACE_RWLOCK ||
                    lock->type == TRACE_SPINLOCK || lock->type == TRACE_SEMAPHORE);
}

/* These come from the interrupted code itself, so sending one would prove nothing. */
static bool is_fault(int signal)
{
    return signal == SIGSEGV || signal == SIGBUS || signal == SIGFPE || signal == SIGILL ||
           signal == SIGTRAP || signal == SIGSYS || signal == SIGABRT;
}

/* A writer that holds nothing, but that the reader of the step before must wait behind. */
static bool is_queued_writer(const struct finding *finding, size_t index)
{
    const struct step *step = &finding->steps[index];
    const struct step *before = &finding->steps[(index > 0 ? index : finding->step_count) - 1];
    return !step->holds.lock && step->wants.lock && step->wants.lock->type == TRACE_RWLOCK &&
           before->wants.lock == step->wants.lock;
}

/* False if the step has no point at which to pause it. */
static bool describe_participant(struct plan_participant *participant,
                                 const struct finding *finding, size_t index)
{
    const struct step *step = &finding->steps[index];
    struct step_calls calls = step_calls(finding, step);
    *participant = (struct plan_participant){
        .step = (uint32_t)index,
        .thread = step->thread,
        .point = PLAN_AFTER_HOLD,
        .has_hold = calls.has_hold,
        .outermost = calls.outermost,
        .hold = calls.hold,
        .want = calls.want,
        .relock = calls.relock,
        .goes_first = step->in_child || is_queued_writer(finding, index),
        .signal = (uint32_t)step->signal,
    };
    if (step->in_child) {
        participant->point = PLAN_BEFORE_FORK;
        participant->has_hold = false;
    } else if (!step->wants.stack) {
        participant->point = PLAN_BEFORE_RELEASE;
        return calls.has_hold;
    } else if (!step->signal && request_is_observed(step->wants.lock)) {
        participant->point = PLAN_BEFORE_WANT;
    }
    return participant->point != PLAN_AFTER_HOLD || (calls.has_hold && !is_fault(step->signal));
}

/* The lock that the participant keeps from others while it is in place, or NULL. */
static const struct lock *blocked_lock(const struct plan_participant *participant,
                                       const struct finding *finding)
{
    const struct step *step = &finding->steps[participant->step];
    if (participant->has_hold)
        return step->holds.lock;
    return is_queued_writer(finding, participant->step) ? step->wants.lock : NULL;
}

/* The next in the ring, except where several threads share out a semaphore. Locks that were merged
 * by site are different objects in the model, and then only the ring tells. */
static uint32_t next_participant(const struct plan *plan, const struct finding *finding,
                                 uint32_t index)
{
    const struct plan_participant *own = &plan->participants[index];
    const struct lock *wanted = finding->steps[own->step].wants.lock;
    if (own->point != PLAN_BEFORE_WANT)
        return PLAN_NOBODY;
    for (uint32_t i = 1; i < plan->participant_count; i++) {
        uint32_t next = (index + i) % plan->participant_count;
        if (blocked_lock(&plan->participants[next], finding) == wanted)
            return next;
    }
    uint32_t next = (index + 1) % plan->participant_count;
    const struct lock *blocked = blocked_lock(&plan->participants[next], finding);
    return blocked && blocked->site == wanted->site ? next : PLAN_NOBODY;
}

struct plan *plan_create(const struct finding *prediction)
{
    if (prediction->step_count > PLAN_MOST_PARTICIPANTS)
        return NULL;
    struct plan *plan = allocate(1, plan_size(prediction->step_count));
    plan->magic = PLAN_MAGIC;
    const struct model *process = NULL;
    for (size_t i = 0; i < prediction->step_count; i++) {
        const struct step *step = &prediction->steps[i];
        plan->participant_count +=
            describe_participant(&plan->participants[plan->participant_count], prediction, i);
        if (step->in_child)
            continue;
        plan->across_processes |= process && process != step_process(prediction, step);
        process = step_process(prediction, step);
    }
    for (uint32_t i = 0; i < plan->participant_count; i++)
        plan->participants[i].next = next_participant(plan, prediction, i);
    if (plan->participant_count > 0)
        return plan;
    free(plan);
    return NULL;
}

/* First the threads come as they like, then they are also delayed after unlocks, and then each
 * participant leads in turn. */
void plan_set_strategy(struct plan *plan, uint64_t attempt, uint64_t delay_ns)
{
    uint64_t round = attempt / STRATEGIES, strategy = attempt % STRATEGIES;
    plan->delay_ns = delay_ns;
    plan->delays_partial_matches = strategy > 0;
    plan->delays_after_unlock = strategy == 1;
    plan->leader = PLAN_NOBODY;
    if (strategy < WITHOUT_LEADER)
        return;
    uint64_t turn = round * (STRATEGIES - WITHOUT_LEADER) + strategy - WITHOUT_LEADER;
    plan->leader = (uint32_t)(turn % plan->participant_count);
    plan->any_thread = turn / 2 % 2;
}
