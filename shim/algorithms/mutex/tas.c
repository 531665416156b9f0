/* Test-and-set: set one bit, and be in if it was clear.
 *
 * It promises nothing on order. Every attempt is a write, so waiters fight over the cache line. */
#include "shim/algorithms/mutex/barging.h"

static bool test_and_set(void *state)
{
    struct barging *lock = state;
    return !(FETCH_OR(&lock->held, 1, acquire) & 1); /* pairs with barging_unlock() */
}

static bool enter(void *state, struct deadline *deadline)
{
    return barging_retry(state, test_and_set, deadline);
}

DEFINE_MUTEX(mutex_tas, test_and_set, enter, barging_unlock);
