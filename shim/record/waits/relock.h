/* The wait for the mutex at the end of a condition wait.
 *
 * glibc takes the mutex out of sight, and most of the time from a signal to the waiter's return is
 * the scheduler's. So the relock is taken to have lasted as long as other threads were seen to hold
 * the mutex in that time. Only timed holds of LEAST_RELOCK_NS or more count. Besides the sampled
 * holds, those of a signaller and of a woken thread are timed for this. */
#ifndef SHIM_RECORD_WAITS_RELOCK_H
#define SHIM_RECORD_WAITS_RELOCK_H

#include "shim/record/waits/waits.h"

/* Times the rest of a hold, unless it is timed already. The hold may be NULL. */
static inline void relock_time_hold(struct trace_hold *hold, uint64_t now)
{
    if (!hold || hold->tag & HOLD_TIMED)
        return;
    hold->sampled_ns = now;
    hold->tag |= HOLD_SLOW | HOLD_TIMED;
}

/* The total length of the mutex's long holds so far. Only a holder may call this, or changes it. */
static inline uint64_t relock_long_held_ns(const struct trace_lock *mutex)
{
    const struct trace_queue *queue = queue_of(mutex);
    return queue ? queue->long_held_ns : 0;
}

/* The length of the relock, or 0. The mutex had long holds of `held_ns` during the condition wait,
 * and the waiter was signalled or timed out at `ready_ns`. */
uint64_t relock_length(const struct trace_lock *mutex, uint64_t held_ns, uint64_t ready_ns);

/* Adds a relock to the mutex's waits. It began when `condition_wait` now ends. */
void relock_account(struct recorder *self, struct trace_lock *mutex,
                    const struct pending_wait *condition_wait, uint64_t relock_ns);

#endif
