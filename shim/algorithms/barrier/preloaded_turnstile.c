/* The two-phase barrier with preloaded turnstiles (as in Downey's Little Book of Semaphores). The
 * last thread to reach a turnstile posts n times, and the last one through leaves it shut. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

struct preloaded_turnstiles {
    struct open_semaphore mutex;
    _Atomic uint32_t count; /* at the turnstile ahead; relaxed, since `mutex` protects it */
    struct semaphore first, second;
};

STATE_FITS(struct preloaded_turnstiles, BARRIER_STATE_BYTES);

static bool pass(struct preloaded_turnstiles *barrier, struct semaphore *turnstile, uint32_t n)
{
    P(&barrier->mutex, FOREVER);
    bool last = FETCH_ADD(&barrier->count, 1, relaxed) == n - 1;
    if (last) {
        STORE(&barrier->count, 0, relaxed);
        for (uint32_t i = 0; i < n; i++)
            V(turnstile);
    }
    V(&barrier->mutex);
    P(turnstile, FOREVER);
    return last;
}

static bool arrive(void *state, uint32_t n)
{
    struct preloaded_turnstiles *barrier = state;
    bool last = pass(barrier, &barrier->first, n);
    pass(barrier, &barrier->second, n);
    return last;
}

const struct barrier_algorithm barrier_preloaded_turnstile = {arrive};
