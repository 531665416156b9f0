/* The hook through which shim/steer/ sees lock requests. The recorder does not know its user. */
#ifndef SHIM_RECORD_LOCKS_OBSERVER_H
#define SHIM_RECORD_LOCKS_OBSERVER_H

#include "shim/record/locks/recorder.h"

struct request_observer {
    /* Called inside the recorder, with no latch, before an attempt. */
    void (*before_request)(struct recorder *self, const struct trace_lock *lock, trace_ref stack,
                           enum trace_mode mode, enum trace_blocking_mode blocking_mode);

    /* Called outside the recorder, after a request has succeeded and its hold has been pushed. */
    void (*after_acquire)(void);

    /* Called inside the recorder, with no latch, before an unlock ends the hold. */
    void (*before_release)(struct recorder *self, const struct trace_hold *hold);

    /* Called outside the recorder, after the real unlock. The object may have been freed. */
    void (*after_release)(const void *object);

    /* Called outside the recorder, after a condition wait at `stack` has taken `mutex` again. */
    void (*after_relock)(void *mutex, const struct trace_lock *lock, trace_ref stack);
};

/* NULL, or set once by the library's constructor. While it is set no lock gets a counter, so every
 * request takes the slow path. */
extern const struct request_observer *observer HIDDEN;

ALWAYS_INLINE bool is_observed(void)
{
    if (LIKELY(!LOAD_RELAXED(observer)))
        return false;
    FENCE_ACQUIRE(); /* pairs with the store in steer_start() */
    return true;
}

#endif
