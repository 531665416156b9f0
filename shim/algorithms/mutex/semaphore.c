/* Dijkstra's binary semaphore (1965): P to enter, V to leave.
 *
 * First come, first served, because the semaphore's queue is. */
#include "shim/algorithms/base/semaphore.h"
#include "shim/algorithms/algorithm.h"

static bool try_enter(void *state)
{
    struct binary_semaphore *mutex = state;
    return TRY_P(mutex);
}

static bool enter(void *state, struct deadline *deadline)
{
    struct binary_semaphore *mutex = state;
    return P(mutex, deadline);
}

static void leave(void *state)
{
    struct binary_semaphore *mutex = state;
    V(mutex);
}

DEFINE_MUTEX(mutex_semaphore, try_enter, enter, leave);
