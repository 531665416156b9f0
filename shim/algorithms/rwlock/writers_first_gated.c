/* Writers first, with one more semaphore, which lets one reader at a time ask to enter (the third
 * mutex of Courtois, Heymans and Parnas, 1971).
 *
 * A waiting writer stops new readers, and never stands behind a queue of them. Readers can
 * starve. */
#include "shim/algorithms/rwlock/writers_first.h"

struct writers_first_gated {
    struct writers_first inner;
    struct binary_semaphore reader_queue;
};

STATE_FITS(struct writers_first_gated, RWLOCK_STATE_BYTES);

static bool read_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct writers_first_gated *lock = state;
    if (!P(&lock->reader_queue, deadline))
        return false;
    bool entered = writers_first_read_lock(&lock->inner, readers, deadline);
    V(&lock->reader_queue);
    return entered;
}

const struct rwlock_algorithm rwlock_writers_first_gated = {
    read_lock, writers_first_read_unlock, writers_first_write_lock, writers_first_write_unlock,
    .readers_queue = true};
