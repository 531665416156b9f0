/* The last thread to arrive posts once for each of the others.
 *
 * With one semaphore, a fast thread in the next round could take the post meant for a slow one that
 * has not blocked yet. So rounds alternate between two. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

struct release_all {
    struct binary_semaphore mutex;
    _Atomic uint32_t arrivals; /* over two rounds; relaxed, since `mutex` protects it */
    struct semaphore block[2];
};

STATE_FITS(struct release_all, BARRIER_STATE_BYTES);

static bool arrive(void *state, uint32_t n)
{
    struct release_all *barrier = state;
    P(&barrier->mutex, FOREVER);
    uint32_t earlier = LOAD(&barrier->arrivals, relaxed);
    STORE(&barrier->arrivals, (earlier + 1) % (2 * n), relaxed);
    V(&barrier->mutex);

    struct semaphore *block = &barrier->block[earlier / n];
    bool last = earlier % n == n - 1;
    if (last)
        for (uint32_t others = n - 1; others > 0; others--)
            V(block);
    else
        P(block, FOREVER);
    return last;
}

const struct barrier_algorithm barrier_release_all = {arrive};
