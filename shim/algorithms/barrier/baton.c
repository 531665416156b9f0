/* Passing the baton (Andrews, 1989): the last thread to arrive keeps the mutex and wakes one other,
 * which wakes the next. The last to leave gives the mutex back, and only then can a round begin. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

struct baton_barrier {
    struct binary_semaphore mutex;
    struct semaphore block;
    _Atomic uint32_t count; /* relaxed: the baton protects it */
};

STATE_FITS(struct baton_barrier, BARRIER_STATE_BYTES);

static bool arrive(void *state, uint32_t n)
{
    struct baton_barrier *barrier = state;
    P(&barrier->mutex, FOREVER);
    bool last = FETCH_ADD(&barrier->count, 1, relaxed) == n - 1;
    if (!last) {
        V(&barrier->mutex);
        P(&barrier->block, FOREVER);
    }
    if (FETCH_SUB(&barrier->count, 1, relaxed) > 1)
        V(&barrier->block);
    else
        V(&barrier->mutex);
    return last;
}

const struct barrier_algorithm barrier_baton = {arrive};
