/* Passing the baton, readers favored: a new reader ignores delayed writers, and delayed readers go
 * first after a writer. Writers can starve. */
#include "shim/algorithms/rwlock/baton.h"

static bool read_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    return baton_read_lock(state, readers, BATON_READERS, deadline);
}

static void write_unlock(void *state, reader_word *readers)
{
    baton_write_unlock(state, readers, BATON_READERS);
}

const struct rwlock_algorithm rwlock_baton_readers = {
    read_lock, baton_read_unlock, baton_write_lock, write_unlock, .readers_queue = false};
