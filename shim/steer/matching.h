/* Which participants of the plan a thread could be. */
#ifndef SHIM_STEER_MATCHING_H
#define SHIM_STEER_MATCHING_H

#include "common/plan.h"
#include "shim/record/locks/recorder.h"

/* A thread at a point where it can be paused. */
struct candidate {
    const struct recorder *recorder;
    enum plan_point point;
    /* What it is about to ask for, has just taken, or is about to release. Unused before a fork. */
    const struct trace_lock *lock;
    struct plan_call call;
};

void candidate_before_request(struct candidate *candidate, const struct recorder *recorder,
                              const struct trace_lock *lock, trace_ref stack, enum trace_mode mode);

/* At PLAN_AFTER_HOLD or PLAN_BEFORE_RELEASE. */
void candidate_at_hold(struct candidate *candidate, const struct recorder *recorder,
                       const struct trace_hold *hold, enum plan_point point);

/* How well the thread matches the participant's point. Unless `offered` is NULL, that lock must be
 * the one which the thread keeps from the participant before it. */
enum match participant_match(const struct plan_participant *participant,
                             const struct candidate *candidate, const struct trace_lock *offered);

/* Whether the thread has the participant's `hold`, wherever it is now. */
bool participant_holds(const struct plan_participant *participant, const struct recorder *recorder);

#endif
