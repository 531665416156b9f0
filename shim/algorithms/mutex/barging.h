/* How threads sleep on a lock that is one word, and that goes to whoever gets there first.
 *
 * Waking them all at every unlock would be a thundering herd. So a thread that has spun in vain
 * joins a queue, and only the head of the queue keeps trying. The queue excludes nobody: newcomers
 * try too. */
#ifndef SHIM_ALGORITHMS_MUTEX_BARGING_H
#define SHIM_ALGORITHMS_MUTEX_BARGING_H

#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

struct barging {
    _Atomic uint16_t held;
    _Atomic bool reserved; /* used by `hybrid` only */
    struct binary_semaphore queue;
    _Atomic channel next_head; /* the holder wakes this channel when it unlocks */
};

STATE_FITS(struct barging, MUTEX_STATE_BYTES);

/* Repeats `attempt` until it succeeds. */
bool barging_retry(struct barging *lock, bool (*attempt)(void *), struct deadline *deadline);

/* The head of the queue leaves it, with the lock or without. */
void barging_leave_queue(struct barging *lock, bool acquired);

ALWAYS_INLINE void barging_set_free(struct barging *lock)
{
    STORE(&lock->held, 0, release); /* pairs with the attempt that next succeeds */
    notify_watchers(lock, 0);
}

void barging_unlock_and_wake(struct barging *lock, channel next_head);

ALWAYS_INLINE void barging_unlock(struct barging *lock)
{
    channel next_head = LOAD(&lock->next_head, relaxed);
    if (LIKELY(next_head == NO_CHANNEL))
        barging_set_free(lock);
    else
        barging_unlock_and_wake(lock, next_head);
}

#endif
