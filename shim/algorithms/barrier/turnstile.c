/* The two-phase barrier (as in Downey's Little Book of Semaphores). The last thread to arrive shuts
 * the second turnstile and opens the first; the last one through does the reverse. Each thread that
 * passes a turnstile lets the next one pass. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

struct two_turnstiles {
    struct open_semaphore mutex;
    _Atomic uint32_t count; /* relaxed: `mutex` protects it */
    struct semaphore first;
    struct open_semaphore second;
};

STATE_FITS(struct two_turnstiles, BARRIER_STATE_BYTES);

static bool arrive(void *state, uint32_t n)
{
    struct two_turnstiles *barrier = state;
    P(&barrier->mutex, FOREVER);
    bool last = FETCH_ADD(&barrier->count, 1, relaxed) == n - 1;
    if (last) {
        P(&barrier->second, FOREVER);
        V(&barrier->first);
    }
    V(&barrier->mutex);
    P(&barrier->first, FOREVER);
    V(&barrier->first);

    P(&barrier->mutex, FOREVER);
    if (FETCH_SUB(&barrier->count, 1, relaxed) == 1) {
        P(&barrier->first, FOREVER);
        V(&barrier->second);
    }
    V(&barrier->mutex);
    P(&barrier->second, FOREVER);
    V(&barrier->second);
    return last;
}

const struct barrier_algorithm barrier_turnstile = {arrive};
