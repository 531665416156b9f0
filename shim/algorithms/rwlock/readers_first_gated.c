/* Readers first, with one more semaphore, which lets one writer at a time ask for the room.
 *
 * Readers wait only for a writer that is in, and never stand behind a queue of writers: when a
 * writer leaves, the waiting readers are next. Writers can starve. */
#include "shim/algorithms/rwlock/lightswitch.h"

struct readers_first_gated {
    struct binary_semaphore room;
    struct binary_semaphore reader_mutex;
    struct binary_semaphore writer_queue;
};

STATE_FITS(struct readers_first_gated, RWLOCK_STATE_BYTES);

static bool read_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct readers_first_gated *lock = state;
    return lightswitch_enter(&lock->reader_mutex, readers, &lock->room, deadline);
}

static void read_unlock(void *state, reader_word *readers)
{
    struct readers_first_gated *lock = state;
    lightswitch_leave(&lock->reader_mutex, readers, &lock->room);
}

static bool write_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct readers_first_gated *lock = state;
    (void)readers;
    if (!P(&lock->writer_queue, deadline))
        return false;
    if (P(&lock->room, deadline))
        return true;
    V(&lock->writer_queue);
    return false;
}

static void write_unlock(void *state, reader_word *readers)
{
    struct readers_first_gated *lock = state;
    (void)readers;
    V(&lock->writer_queue);
    V(&lock->room);
}

const struct rwlock_algorithm rwlock_readers_first_gated = {read_lock, read_unlock, write_lock,
                                                            write_unlock, .readers_queue = false};
