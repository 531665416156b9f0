/* Readers first (Courtois, Heymans and Parnas, 1971): the readers take the room as a group, with a
 * lightswitch, and each writer takes it alone.
 *
 * Readers wait only for a writer that is in. Writers can starve. */
#include "shim/algorithms/rwlock/lightswitch.h"

struct readers_first {
    struct binary_semaphore room;
    struct binary_semaphore reader_mutex;
};

STATE_FITS(struct readers_first, RWLOCK_STATE_BYTES);

static bool read_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct readers_first *lock = state;
    return lightswitch_enter(&lock->reader_mutex, readers, &lock->room, deadline);
}

static void read_unlock(void *state, reader_word *readers)
{
    struct readers_first *lock = state;
    lightswitch_leave(&lock->reader_mutex, readers, &lock->room);
}

static bool write_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct readers_first *lock = state;
    (void)readers;
    return P(&lock->room, deadline);
}

static void write_unlock(void *state, reader_word *readers)
{
    struct readers_first *lock = state;
    (void)readers;
    V(&lock->room);
}

const struct rwlock_algorithm rwlock_readers_first = {read_lock, read_unlock, write_lock,
                                                      write_unlock, .readers_queue = false};
