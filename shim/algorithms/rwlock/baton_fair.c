/* Passing the baton, fairly: a new reader defers to a delayed writer, and delayed readers go first
 * after a writer. So read and write phases alternate, and nobody starves. */
#include "shim/algorithms/rwlock/baton.h"

static bool read_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    return baton_read_lock(state, readers, BATON_WRITERS, deadline);
}

static void write_unlock(void *state, reader_word *readers)
{
    baton_write_unlock(state, readers, BATON_READERS);
}

const struct rwlock_algorithm rwlock_baton_fair = {read_lock, baton_read_unlock, baton_write_lock,
                                                   write_unlock, .readers_queue = true};
