/* The barrier with two preloaded turnstiles (as in Downey's Little Book of Semaphores). The first
 * thread through a turnstile posts for all the others at once, so the last one leaves it shut.
 *
 * As in turnstile.c, the textbook's second turnstile is the entry to the next round. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

struct preloaded_turnstiles {
    struct binary_semaphore mutex;
    _Atomic uint32_t count; /* relaxed: `mutex` protects it */
    struct binary_semaphore entry;
    struct semaphore exit;
};

STATE_FITS(struct preloaded_turnstiles, BARRIER_STATE_BYTES);

static bool arrive(void *state, uint32_t n)
{
    struct preloaded_turnstiles *barrier = state;
    P(&barrier->entry, FOREVER);
    P(&barrier->mutex, FOREVER);
    uint32_t earlier = FETCH_ADD(&barrier->count, 1, relaxed);
    V(&barrier->mutex);
    if (earlier == 0)
        for (uint32_t others = n - 1; others > 0; others--)
            V(&barrier->entry);

    bool last = earlier == n - 1;
    if (last)
        for (uint32_t others = n - 1; others > 0; others--)
            V(&barrier->exit);
    else
        P(&barrier->exit, FOREVER);

    P(&barrier->mutex, FOREVER);
    if (FETCH_SUB(&barrier->count, 1, relaxed) == 1)
        V(&barrier->entry);
    V(&barrier->mutex);
    return last;
}

const struct barrier_algorithm barrier_preloaded_turnstile = {arrive};
