/* Readers and writers with a turnstile (as in Downey's Little Book of Semaphores): everybody passes
 * through it, and a writer keeps it shut until it has written.
 *
 * Nobody starves: the turnstile serves in order of arrival. */
#include "shim/algorithms/rwlock/lightswitch.h"

struct turnstile {
    struct binary_semaphore turnstile;
    struct binary_semaphore room;
    struct binary_semaphore reader_mutex;
};

STATE_FITS(struct turnstile, RWLOCK_STATE_BYTES);

static bool read_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct turnstile *lock = state;
    if (!P(&lock->turnstile, deadline))
        return false;
    bool entered = lightswitch_enter(&lock->reader_mutex, readers, &lock->room, deadline);
    V(&lock->turnstile); /* only now, or the writer behind could reach the room first */
    return entered;
}

static void read_unlock(void *state, reader_word *readers)
{
    struct turnstile *lock = state;
    lightswitch_leave(&lock->reader_mutex, readers, &lock->room);
}

static bool write_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct turnstile *lock = state;
    (void)readers;
    if (!P(&lock->turnstile, deadline))
        return false;
    if (P(&lock->room, deadline))
        return true;
    V(&lock->turnstile);
    return false;
}

static void write_unlock(void *state, reader_word *readers)
{
    struct turnstile *lock = state;
    (void)readers;
    V(&lock->turnstile);
    V(&lock->room);
}

const struct rwlock_algorithm rwlock_turnstile = {read_lock, read_unlock, write_lock, write_unlock,
                                                  .readers_queue = true};
