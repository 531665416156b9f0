/* Barging for speed, with a hand-off for fairness.
 *
 * A running thread takes a free lock at once, so the lock never idles while a sleeper wakes. Those
 * that fail queue in order. When the head of the queue has been passed over for a millisecond it
 * reserves the lock, and the next unlock is for it alone. So nobody starves.
 *
 * Uncontended, it is one exchange to lock and one plain store to unlock. */
#include "shim/algorithms/mutex/barging.h"

enum { HAND_OFF_AFTER_NS = 1000000 };

static bool looks_free(struct barging *lock)
{
    return !LOAD(&lock->held, relaxed);
}

static bool take(struct barging *lock)
{
    return !EXCHANGE(&lock->held, 1, acquire); /* pairs with barging_unlock() */
}

/* `reserved` is relaxed throughout: it decides who tries, and `held` alone who gets in. */
static bool barge(void *state)
{
    struct barging *lock = state;
    return LIKELY(!LOAD(&lock->reserved, relaxed)) && take(lock);
}

static bool take_or_reserve(struct barging *lock, uint64_t arrival)
{
    if (looks_free(lock) && take(lock))
        return true;
    if (!LOAD(&lock->reserved, relaxed) && monotonic_ns() - arrival >= HAND_OFF_AFTER_NS)
        STORE(&lock->reserved, true, relaxed);
    return false;
}

static bool enter(void *state, struct deadline *deadline)
{
    struct barging *lock = state;
    if (SPIN_UNTIL(looks_free(lock) && barge(lock), true, deadline))
        return true;
    uint64_t arrival = monotonic_ns();
    if (!P(&lock->queue, deadline))
        return false;
    bool acquired =
        AWAIT_WATCHING(take_or_reserve(lock, arrival), lock, channel_of(lock, 0), deadline);
    STORE(&lock->reserved, false, relaxed);
    barging_leave_queue(lock, acquired);
    return acquired;
}

DEFINE_MUTEX(mutex_hybrid, barge, enter, barging_unlock);
