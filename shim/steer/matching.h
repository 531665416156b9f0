/* Which participants of the plan a thread could be playing. */
#ifndef SHIM_STEER_MATCHING_H
#define SHIM_STEER_MATCHING_H

#include "common/plan.h"
#include "shim/record/locks/recorder.h"

/* A thread and the request that it is about to make. */
struct candidate {
    const struct recorder *recorder;
    const struct trace_lock *lock;
    struct plan_call call;
};

void candidate_describe(struct candidate *candidate, const struct recorder *recorder,
                        const struct trace_lock *lock, trace_ref stack, enum trace_mode mode);

/* How well it fits the participant's place. With `offered`, that must be the lock that it has for
 * the participant before it to want. */
enum match participant_match(const struct plan_participant *participant,
                             const struct candidate *candidate, const struct trace_lock *offered);

#endif
