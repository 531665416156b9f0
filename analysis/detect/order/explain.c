#include "analysis/detect/order/explain.h"

#include <stdlib.h>

#include "analysis/detect/order/derived.h"
#include "analysis/detect/order/diagnosis.h"
#include "analysis/detect/order/steps.h"
#include "analysis/symbols/names.h"

static void add_infeasibility(struct detection *detection, const struct cycle *cycle,
                              struct finding *finding)
{
    static const struct {
        const char *before, *after; /* around the name of the lock, if there is an `after` */
        const char *change;
    } wordings[] = {
        [INFEASIBLE_GATE] = {"the gate ", " lets too few of them in at once",
                             "a path skips the gate"},
        [INFEASIBLE_ONE_THREAD] = {"it would need one thread in two places at once", NULL,
                                   "another thread runs this code"},
        [INFEASIBLE_ORDER] =
            {"a thread start, join, barrier or semaphore keeps them apart in every "
             "schedule",
             NULL, "they are ever run side by side"},
        [INFEASIBLE_TRY] = {"one of the requests is only a try", NULL,
                            "the try is repeated without letting go"},
        [INFEASIBLE_TIMED] = {"one of the requests is timed and gives up", NULL,
                              "the timed call is repeated without letting go"},
        [INFEASIBLE_READERS] = {"at ",
                                " a reader meets only a reader, and no writer queues between",
                                "one of them writes, or a writer can hold readers back"},
        [INFEASIBLE_CAPACITY] = {"the semaphore ", " has more units than they can hold",
                                 "more threads run this code"},
    };
    if (cycle->feasibility == INFEASIBLE_IF_TRY_GIVES_UP) {
        finding->reason =
            "One of the requests is only a try, so it cannot hang if that gives up. It "
            "can if a failed try goes on to block, which this run did not show.";
        finding->advice = "Check what the code does when the try fails, or let `lockscope confirm` "
                          "make it fail.";
        finding->confirmable = true;
        return;
    }
    const char *after = wordings[cycle->feasibility].after;
    finding->reason =
        phrase(detection, "It cannot hang as run: %s%s%s.", wordings[cycle->feasibility].before,
               after ? lock_name(cycle->gate) : "", after ? after : "");
    finding->advice = phrase(detection, "Nothing is needed now. It can deadlock if %s.",
                             wordings[cycle->feasibility].change);
}

/* Which writer happens to queue is no part of what is wrong, and neither is the place at which an
 * awaited thread happens to be stuck. */
static struct identity identity_of_holders(const struct finding *finding)
{
    struct finding holders = {0};
    for (size_t i = 0; i < finding->step_count; i++)
        if (finding->steps[i].holds.lock)
            APPEND(holders.steps, holders.step_count) = finding->steps[i];
    struct identity identity = identity_of_steps(&holders);
    free(holders.steps);
    return identity;
}

static bool really_happened(const struct detection *detection, const struct cycle *cycle)
{
    for (size_t i = 0; i < cycle->length; i++) {
        const struct use *wanted = recorded_want(cycle->participants[i].occurrence);
        if (!is_part_of_hang(detection, wanted->lock, wanted->stack))
            return false;
    }
    return cycle->count == 1 || has_derived_step(cycle);
}

void submit_cycle(const struct detection *searched, const struct cycle *cycle)
{
    struct detection in_process = *searched, *detection = &in_process;
    in_process.model = cycle->participants[first_participant(cycle)].occurrence->thread->model;
    if (really_happened(detection, cycle))
        return;
    struct finding finding = {.count = cycle->count};
    add_steps(detection, &finding, cycle);
    if (!finding.lock_count) { /* only a damaged trace has a cycle of nothing but joins */
        free(finding.steps);
        return;
    }
    if (cycle->feasibility == FEASIBLE) {
        finding.kind = FINDING_POTENTIAL_DEADLOCK;
        add_diagnosis(detection, &finding, cycle);
        add_schedule(detection, &finding);
    } else {
        finding.kind = FINDING_LOCK_ORDER;
        finding.summary = phrase(detection, "The program takes %s %s.",
                                 locks_phrase(detection, &finding), order_phrase(cycle, &finding));
        add_infeasibility(detection, cycle, &finding);
    }
    submit(detection, &finding, identity_of_holders(&finding));
}
