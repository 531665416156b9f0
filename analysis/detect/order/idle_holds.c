#include "analysis/detect/order/idle_holds.h"

#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

/* Where the thread is idle, or NULL. */
static const struct stack *idle_stack(const struct thread *thread)
{
    const struct wait *wait = thread->wait;
    const struct thread_now *now = thread->now;
    if (wait)
        return wait->lock && lock_is_idle_kind(wait->lock) ? wait->stack : NULL;
    return now && now->state != NOW_RUNNING && now->unmoved && !wait_kinds[now->kind].prompt
               ? now->stack
               : NULL;
}

/* False where symbols or frames are missing. */
static bool has_returned(const struct stack *taken, const struct stack *idle)
{
    const struct frame *taker = stack_client(taken);
    size_t taken_count, idle_count;
    const struct frame *taken_frames = stack_frames(taken, &taken_count);
    const struct frame *idle_frames = stack_frames(idle, &idle_count);
    if (!taker || !taker->function || frame_is_wrapper(taker))
        return false;
    bool shares_caller = false;
    for (const struct frame *frame = idle_frames; frame && frame < idle_frames + idle_count;
         frame++) {
        if (frame_function_key(frame) == frame_function_key(taker))
            return false;
        for (size_t i = 0; i < taken_count; i++)
            shares_caller |= frame_function_key(frame) == frame_function_key(&taken_frames[i]);
    }
    return shares_caller;
}

static void submit_note(struct detection *detection, const struct thread *thread,
                        const struct use *hold, const struct stack *idle)
{
    const char *taker = frame_name(stack_client(hold->stack));
    struct finding finding = {
        .kind = FINDING_LOCK_ORDER,
        .summary = phrase(detection, "%s is idle and still holds %s, although %s has returned.",
                          capitalized(detection, thread_phrase(detection, thread->serial)),
                          lock_name(hold->lock), taker),
        .reason = "No other thread is waiting for it.",
        .advice =
            phrase(detection,
                   "Unless it is meant to stay held, look for a way out of %s that misses the "
                   "unlock: the next thread to want it will hang.",
                   taker),
    };
    APPEND(finding.steps, finding.step_count) =
        (struct step){.thread = thread->serial,
                      .holds = *hold,
                      .remark = phrase(detection, "has since returned from %s", taker),
                      .now = idle};
    finding_add_lock(&finding, hold->lock);
    struct identity identity = identity_with_lock((struct identity){0}, hold->lock);
    submit(detection, &finding, identity_with_stack(identity, hold->stack));
}

static bool is_awaited(const struct model *model, const struct lock *lock)
{
    for (size_t i = 0; i < model->thread_count; i++)
        if (model->threads[i].wait && model->threads[i].wait->lock == lock)
            return true;
    return false;
}

void detect_idle_holds(struct detection *detection)
{
    const struct model *model = detection->model;
    for (size_t i = 0; model->operation_count && i < model->thread_count; i++) {
        const struct thread *thread = &model->threads[i];
        const struct stack *idle = thread->state == TRACE_RUNNING ? idle_stack(thread) : NULL;
        for (size_t j = 0; idle && j < thread->hold_count; j++) {
            const struct use *hold = &thread->holds[j];
            if (hold->lock->type != TRACE_SEMAPHORE && hold->lock->type != TRACE_ONCE &&
                has_returned(hold->stack, idle) && !is_awaited(model, hold->lock))
                submit_note(detection, thread, hold, idle);
        }
    }
}
