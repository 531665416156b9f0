/* Writers first (Courtois, Heymans and Parnas, 1971), with two lightswitches: the readers' takes
 * the room, and the writers' takes `reader_entry`, which every reader must pass.
 *
 * A waiting writer stops new readers. Readers can starve. */
#include "shim/algorithms/rwlock/writers_first.h"

STATE_FITS(struct writers_first, RWLOCK_STATE_BYTES);

bool writers_first_read_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct writers_first *lock = state;
    if (!P(&lock->reader_entry, deadline))
        return false;
    bool entered = lightswitch_enter(&lock->reader_mutex, readers, &lock->room, deadline);
    V(&lock->reader_entry);
    return entered;
}

void writers_first_read_unlock(void *state, reader_word *readers)
{
    struct writers_first *lock = state;
    lightswitch_leave(&lock->reader_mutex, readers, &lock->room);
}

/* The writers' lightswitch. `writers` is relaxed: `writer_mutex` protects it. */
static bool stop_readers(struct writers_first *lock, struct deadline *deadline)
{
    if (!P(&lock->writer_mutex, deadline))
        return false;
    bool stopped = LOAD(&lock->writers, relaxed) > 0 || P(&lock->reader_entry, deadline);
    if (stopped)
        FETCH_ADD(&lock->writers, 1, relaxed);
    V(&lock->writer_mutex);
    return stopped;
}

static void admit_readers(struct writers_first *lock)
{
    P(&lock->writer_mutex, FOREVER);
    bool last = FETCH_SUB(&lock->writers, 1, relaxed) == 1;
    V(&lock->writer_mutex);
    if (last)
        V(&lock->reader_entry);
}

bool writers_first_write_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct writers_first *lock = state;
    (void)readers;
    if (!stop_readers(lock, deadline))
        return false;
    if (P(&lock->room, deadline))
        return true;
    admit_readers(lock);
    return false;
}

void writers_first_write_unlock(void *state, reader_word *readers)
{
    struct writers_first *lock = state;
    (void)readers;
    admit_readers(lock);
    V(&lock->room);
}

const struct rwlock_algorithm rwlock_writers_first = {
    writers_first_read_lock, writers_first_read_unlock, writers_first_write_lock,
    writers_first_write_unlock, .readers_queue = true};
