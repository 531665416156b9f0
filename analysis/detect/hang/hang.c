/* Hangs that happened. */
#include "analysis/detect/hang/hang.h"

#include <inttypes.h>

#include "analysis/detect/detectors.h"
#include "analysis/detect/wording.h"

static const char *remark_on(struct detection *detection, const struct wait *wait)
{
    if (wait->kind == TRACE_WAIT_JOIN)
        return phrase(detection, "joins %s",
                      thread_phrase(detection, wait->target ? wait->target->serial : 0));
    if (wait->kind == TRACE_WAIT_CONDITION)
        return "waits for a signal";
    if (wait->lock->type == TRACE_BARRIER)
        return phrase(detection, "%" PRIu32 " of %" PRIu32 " missing", wait->missing,
                      wait->lock->initial);
    return NULL;
}

struct step *add_blocked_step(struct detection *detection, struct finding *finding,
                              const struct thread *thread, const struct use *hold)
{
    const struct wait *wait = thread->wait;
    APPEND(finding->steps, finding->step_count) = (struct step){
        .thread = thread->serial,
        .holds = hold ? *hold : (struct use){0},
        .wants = {.lock = wait->lock, .stack = wait->stack, .mode = wait->mode},
        .remark = remark_on(detection, wait),
    };
    if (wait->wait_ns > finding->cost_ns)
        finding->cost_ns = wait->wait_ns;
    return &finding->steps[finding->step_count - 1];
}

void submit_hang(struct detection *detection, struct finding *finding)
{
    for (size_t i = 0; i < finding->step_count; i++) {
        finding_add_lock(finding, finding->steps[i].holds.lock);
        finding_add_lock(finding, finding->steps[i].wants.lock);
    }
    submit(detection, finding, identity_of_steps(finding));
}

const char *wakers_reason(unsigned wakers)
{
    if (wakers & TRACE_WAKER_UNKNOWN_THREAD)
        return "The process has a thread that lockscope does not know, which could still wake "
               "them.";
    return "The process catches signals, and a handler could still post the semaphore.";
}

void detect_hangs(struct detection *detection)
{
    struct wait_graph graph = wait_graph_solve(detection->model);
    if (!report_knots(detection, &graph))
        report_standstill(detection, &graph);
    wait_graph_free(&graph);
}
