/* Test, then test-and-set (Rudolph and Segall, 1984): write only when the lock looks free.
 *
 * It promises nothing on order. Waiters read their own cached copy until the holder leaves. */
#include "shim/algorithms/mutex/barging.h"

static bool test_then_set(void *state)
{
    struct barging *lock = state;
    /* Acquire: pairs with barging_unlock(). */
    return !LOAD(&lock->held, relaxed) && !EXCHANGE(&lock->held, 1, acquire);
}

static bool enter(void *state, struct deadline *deadline)
{
    return barging_retry(state, test_then_set, deadline);
}

DEFINE_MUTEX(mutex_ttas, test_then_set, enter, barging_unlock);
