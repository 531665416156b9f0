/* The barrier with two turnstiles (as in Downey's Little Book of Semaphores). The last thread to
 * arrive shuts the entry and opens the exit; the last one out does the reverse. Each thread that
 * passes a turnstile lets the next one pass.
 *
 * The textbook's second turnstile is the entry to the next round here. So a thread that is held
 * up in a signal handler does not keep the last arrival in. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

struct two_turnstiles {
    struct binary_semaphore mutex;
    _Atomic uint32_t count; /* relaxed: `mutex` protects it */
    struct binary_semaphore entry;
    struct semaphore exit;
};

STATE_FITS(struct two_turnstiles, BARRIER_STATE_BYTES);

static bool arrive(void *state, uint32_t n)
{
    struct two_turnstiles *barrier = state;
    P(&barrier->entry, FOREVER);
    V(&barrier->entry);

    P(&barrier->mutex, FOREVER);
    bool last = FETCH_ADD(&barrier->count, 1, relaxed) == n - 1;
    if (last)
        P(&barrier->entry, FOREVER);
    V(&barrier->mutex);

    if (!last)
        P(&barrier->exit, FOREVER);
    V(&barrier->exit);

    P(&barrier->mutex, FOREVER);
    if (FETCH_SUB(&barrier->count, 1, relaxed) == 1) {
        P(&barrier->exit, FOREVER);
        V(&barrier->entry);
    }
    V(&barrier->mutex);
    return last;
}

const struct barrier_algorithm barrier_turnstile = {arrive};
