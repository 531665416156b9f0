/* Swap: exchange a key that says "held" with the lock, and be in if what comes back says "free".
 *
 * It promises nothing on order. Every attempt is a write, so waiters fight over the cache line. */
#include "shim/algorithms/mutex/barging.h"

static bool swap_key(void *state)
{
    struct barging *lock = state;
    return !EXCHANGE(&lock->held, 1, acquire); /* pairs with barging_unlock() */
}

static bool enter(void *state, struct deadline *deadline)
{
    return barging_retry(state, swap_key, deadline);
}

DEFINE_MUTEX(mutex_swap, swap_key, enter, barging_unlock);
