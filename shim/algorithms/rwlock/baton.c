/* The counts are relaxed: the baton orders them. */
#include "shim/algorithms/rwlock/baton.h"

#include "shim/algorithms/base/semaphore.h"

struct delayed {
    struct semaphore turn;
    _Atomic uint32_t count; /* also lowered without the baton, by a thread that gives up */
};

struct baton {
    struct binary_semaphore entry;
    struct delayed readers, writers;
    _Atomic bool writing;
};

STATE_FITS(struct baton, RWLOCK_STATE_BYTES);

static bool any(struct delayed *delayed)
{
    return LOAD(&delayed->count, relaxed) > 0;
}

static bool count_out(struct delayed *delayed)
{
    uint32_t count = LOAD(&delayed->count, relaxed);
    while (count > 0)
        if (CAS(&delayed->count, &count, count - 1, relaxed))
            return true;
    return false;
}

static void pass_baton(struct baton *lock, reader_word *readers, enum baton_side favored)
{
    bool may_read = !LOAD(&lock->writing, relaxed);
    bool may_write = may_read && reader_count(LOAD(readers, relaxed)) == 0;
    if (may_read && favored == BATON_READERS && count_out(&lock->readers)) {
        V(&lock->readers.turn);
        return;
    }
    if (may_write && count_out(&lock->writers))
        V(&lock->writers.turn);
    else if (may_read && !any(&lock->writers) && count_out(&lock->readers))
        V(&lock->readers.turn);
    else
        V(&lock->entry);
}

/* Gives up the baton and waits to be passed it. False, without the baton, on giving up. */
static bool delay(struct baton *lock, struct delayed *delayed, struct deadline *deadline)
{
    FETCH_ADD(&delayed->count, 1, relaxed);
    V(&lock->entry);
    if (P(&delayed->turn, deadline))
        return true;
    /* If another thread has already lowered the count, it is passing the baton to this one. */
    return !count_out(delayed) && P(&delayed->turn, FOREVER);
}

bool baton_read_lock(void *state, reader_word *readers, enum baton_side favored,
                     struct deadline *deadline)
{
    struct baton *lock = state;
    P(&lock->entry, FOREVER); /* the baton never rests with a thread that waits */
    bool must_wait =
        LOAD(&lock->writing, relaxed) || (favored == BATON_WRITERS && any(&lock->writers));
    if (must_wait && !delay(lock, &lock->readers, deadline))
        return false;
    /* Release: pairs with readers_join(). */
    FETCH_ADD(readers, reader_increment(LOAD(readers, relaxed)), release);
    pass_baton(lock, readers, BATON_READERS);
    return true;
}

void baton_read_unlock(void *state, reader_word *readers)
{
    struct baton *lock = state;
    P(&lock->entry, FOREVER);
    FETCH_SUB(readers, 1, relaxed);
    pass_baton(lock, readers, BATON_WRITERS);
}

bool baton_write_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct baton *lock = state;
    P(&lock->entry, FOREVER);
    bool must_wait = LOAD(&lock->writing, relaxed) || reader_count(LOAD(readers, relaxed)) > 0;
    if (must_wait && !delay(lock, &lock->writers, deadline)) {
        P(&lock->entry, FOREVER); /* readers may be waiting only because this writer was */
        pass_baton(lock, readers, BATON_WRITERS);
        return false;
    }
    STORE(&lock->writing, true, relaxed);
    V(&lock->entry);
    return true;
}

void baton_write_unlock(void *state, reader_word *readers, enum baton_side favored)
{
    struct baton *lock = state;
    P(&lock->entry, FOREVER);
    STORE(&lock->writing, false, relaxed);
    pass_baton(lock, readers, favored);
}
