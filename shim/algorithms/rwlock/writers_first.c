/* Writers first (Courtois, Heymans and Parnas, 1971), with two lightswitches: the readers' takes
 * the room, and the writers' takes `reader_entry`, which every reader must pass.
 *
 * A waiting writer stops new readers. Readers can starve. */
#include "shim/algorithms/rwlock/writers_first.h"

STATE_FITS(struct writers_first, RWLOCK_STATE_BYTES);

bool writers_first_read_lock(void *state, reader_count *readers, struct deadline *deadline)
{
    struct writers_first *lock = state;
    if (!P(&lock->reader_entry, deadline))
        return false;
    bool entered = lightswitch_enter(&lock->reader_mutex, readers, &lock->room, deadline);
    V(&lock->reader_entry);
    return entered;
}

void writers_first_read_unlock(void *state, reader_count *readers)
{
    struct writers_first *lock = state;
    lightswitch_leave(&lock->reader_mutex, readers, &lock->room);
}

bool writers_first_write_lock(void *state, reader_count *readers, struct deadline *deadline)
{
    struct writers_first *lock = state;
    (void)readers;
    if (!lightswitch_enter(&lock->writer_mutex, &lock->writers, &lock->reader_entry, deadline))
        return false;
    if (P(&lock->room, deadline))
        return true;
    lightswitch_leave(&lock->writer_mutex, &lock->writers, &lock->reader_entry);
    return false;
}

void writers_first_write_unlock(void *state, reader_count *readers)
{
    struct writers_first *lock = state;
    (void)readers;
    lightswitch_leave(&lock->writer_mutex, &lock->writers, &lock->reader_entry);
    V(&lock->room);
}

const struct rwlock_algorithm rwlock_writers_first = {
    writers_first_read_lock, writers_first_read_unlock, writers_first_write_lock,
    writers_first_write_unlock, .readers_queue = true};
