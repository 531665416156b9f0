/* A shared counter with sense reversal (Hensgen, Finkel and Manber, 1988). The last thread to
 * arrive resets the counter and flips the sense, which is all that the others wait for. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/await.h"

struct sense_barrier {
    _Atomic uint32_t count;
    _Atomic bool sense;
};

STATE_FITS(struct sense_barrier, BARRIER_STATE_BYTES);

static bool arrive(void *state, uint32_t n)
{
    struct sense_barrier *barrier = state;
    bool next_sense = !LOAD(&barrier->sense, relaxed); /* it cannot flip until we arrive */
    bool last = FETCH_ADD(&barrier->count, 1, acq_rel) == n - 1; /* pairs with itself */
    if (last) {
        STORE(&barrier->count, 0, relaxed);
        STORE(&barrier->sense, next_sense, release); /* pairs with the load below */
        notify(channel_of(barrier, 0));
    } else {
        AWAIT(LOAD(&barrier->sense, acquire) == next_sense, channel_of(barrier, 0), FOREVER);
    }
    return last;
}

const struct barrier_algorithm barrier_sense = {arrive};
