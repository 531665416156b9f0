/* Matches the hangs of a steered run with the predictions. */
#include <stdlib.h>

#include "analysis/base/memory.h"
#include "analysis/commands/confirm/calls.h"
#include "analysis/commands/confirm/confirm.h"

static bool use_matches(const struct plan_call *planned, const struct use *use)
{
    struct plan_call call = call_of(use);
    return use->lock && plan_match(planned, &call) != NO_MATCH;
}

/* A stack that was read from outside starts inside glibc, so the site may lie anywhere in it. */
static bool stack_has_site(const struct stack *stack, const struct plan_call *planned)
{
    for (size_t start = 0; stack && start + planned->site_depth <= stack->depth; start++) {
        const struct address *frames = &stack->addresses[start];
        uint32_t same = 0;
        while (same < planned->site_depth && frames[same].module &&
               plan_same_address(
                   planned->frames[same],
                   (struct plan_address){module_key(frames[same].module), frames[same].offset}))
            same++;
        if (same == planned->site_depth)
            return true;
    }
    return false;
}

static bool want_matches(const struct step *predicted, const struct step_calls *calls,
                         const struct step *real)
{
    struct plan_call planned = calls->want;
    if (!predicted->wants.lock || predicted->wants.lock->type == TRACE_LOADER)
        return stack_has_site(real->wants.stack, &planned);
    if (calls->tries)
        planned.site_depth = 0;
    return use_matches(&planned, &real->wants);
}

/* A hang's step shows only the hold that another step waits for, and the thread may have more. */
static bool hold_matches(const struct step_calls *calls, const struct finding *hang,
                         const struct step *real)
{
    bool matches = !calls->has_hold || use_matches(&calls->hold, &real->holds);
    const struct thread *thread = model_thread(step_process(hang, real), real->thread);
    for (size_t i = 0; thread && i < thread->hold_count; i++)
        matches |= use_matches(&calls->hold, &thread->holds[i]);
    return matches;
}

/* Threads can also be blocked at the predicted sites behind an owner that has exited. */
static bool is_in_cycle(const struct finding *hang, const struct step *step)
{
    const struct step *next = step->waits_for;
    for (size_t i = 0; next && next != step && i < hang->step_count; i++)
        next = next->waits_for;
    return next == step;
}

/* Whether the hang has threads blocked at all of the predicted code sites, and by each other as far
 * as the wait-for graph can show that. */
static bool came_true(const struct finding *prediction, const struct finding *hang)
{
    bool is_cycle = true, awaits_signal = false, lacks_edge = false;
    for (size_t i = 0; i < prediction->step_count; i++) {
        const struct step *predicted = &prediction->steps[i];
        const struct lock *wanted = predicted->wants.lock;
        if (!predicted->wants.stack)
            continue;
        struct step_calls calls = step_calls(prediction, predicted);
        const struct step *real = hang->steps, *end = real + hang->step_count;
        while (real < end &&
               !(want_matches(predicted, &calls, real) && hold_matches(&calls, hang, real)))
            real++;
        if (real == end)
            return false;
        is_cycle &= is_in_cycle(hang, real);
        awaits_signal |= wanted && lock_role(wanted) != ROLE_LOCK;
        /* The holder may be a thread of the parent, or one of a semaphore's several. */
        lacks_edge |= predicted->in_child || (wanted && wanted->type == TRACE_SEMAPHORE);
    }
    /* A thread that hangs before its first signal is not known as the one that would have sent it,
     * so there even a stall will do. */
    return awaits_signal || (hang->kind != FINDING_STALL && (is_cycle || lacks_edge));
}

bool confirmation_note_hangs(struct confirmation *confirmation, struct target *steered,
                             struct analysis *live)
{
    struct evidence *evidence = allocate(1, sizeof *evidence);
    *evidence = (struct evidence){*live, confirmation->evidence};
    const struct findings *hangs = &evidence->analysis.findings;
    bool hung = false;
    for (size_t i = 0; i < hangs->count; i++) {
        const struct finding *hang = &hangs->items[i];
        bool counts = hang->kind == FINDING_DEADLOCK;
        for (struct target *target = confirmation->targets;
             target < confirmation->targets + confirmation->count; target++) {
            if (!came_true(target->prediction, hang))
                continue;
            counts = true;
            if (target->confirmed_by)
                continue;
            target->confirmed_by = steered;
            target->hang = hang;
            target->evidence = evidence;
        }
        if (counts && !steered->confirmed_by) {
            steered->hang = hang;
            steered->evidence = evidence;
        }
        hung |= counts;
    }
    if (hung) {
        confirmation->evidence = evidence;
    } else {
        analysis_free(&evidence->analysis);
        free(evidence);
    }
    return hung;
}
