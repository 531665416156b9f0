/* BRAVO, biased locking for rwlocks (Dice and Kogan, 2019). While a lock is biased, a reader writes
 * only to a table of visible readers, in a cache line of its own. A writer revokes the bias and
 * scans the table. Otherwise everybody uses the underlying lock, so nobody starves: see queued.h.
 *
 * A reader stores to the table and then loads the bias, and a writer clears the bias and then loads
 * the table. Only sequential consistency keeps these in order.
 *
 * Three things differ from the paper:
 * - A writer does not wait for the table to drain. It moves each visible reader into the underlying
 *   lock's count and waits there, so it can sleep or time out, and a reader owes it no wake-up.
 * - Read locks are interchangeable: an unlock removes one from the table or from the count. So any
 *   thread may unlock, and threads may share a row.
 * - The bias returns after a number of reads with no write, which needs no clock. */
#include <sys/param.h>

#include "shim/algorithms/rwlock/queued.h"

#define BIASED RWLOCK_FLAG(4)

enum {
    FIRST_BACKOFF = 8,
    LONGEST_BACKOFF = 128, /* in turns of a spin */

    ROWS = 512,
    SLOTS = CACHE_LINE_BYTES / sizeof(uint64_t),

    /* The table holds this many read locks on behalf of its readers, from the setting of BIASED to
     * the end of the revocation. A reader that is being moved may unlock before it is counted, so
     * the count can dip a little below this. */
    TABLE_SHARE = 1 << 30,
};

/* A bias costs up to two cache misses for each row and two for the lock, and a read of the
 * underlying lock about one. So it begins when reads have cost that much. The model checks bias
 * sooner. */
#ifndef READS_BEFORE_BIAS
#define READS_BEFORE_BIAS(rows) (2 + 2 * (rows))
#endif

struct bravo {
    struct queued_rwlock underlying;
    _Atomic uint32_t serial; /* set before the first bias, and then constant; BIASED publishes it */
    _Atomic uint32_t reads;  /* since the last write; relaxed, and lost updates do no harm */
};

STATE_FITS(struct bravo, RWLOCK_STATE_BYTES);

/* A thread uses one row. A slot is 0, or the token of a lock that is read-held. */
static _Alignas(CACHE_LINE_BYTES) _Atomic uint64_t visible_readers[ROWS][SLOTS];

static struct {
    _Alignas(CACHE_LINE_BYTES) _Atomic uint32_t rows_used;
    _Alignas(CACHE_LINE_BYTES) _Atomic uint32_t serials;
} counters;

/* The address tells a lock from a copy of it. The serial tells it from an earlier lock at the same
 * address, which may have been initialized again or freed while it was held. */
static uint64_t token_of(struct bravo *lock)
{
    return (uintptr_t)lock ^ LOAD(&lock->serial, relaxed) * UINT64_C(0x9e3779b97f4a7c15);
}

static bool table_has_share(uint64_t word)
{
    return reader_count(word) >= TABLE_SHARE / 2;
}

/* A writer scans only the rows that have been used. */
static _Atomic uint64_t *enter_own_row(void)
{
    uint32_t row = thread_number() % ROWS;
    uint32_t used = LOAD(&counters.rows_used, seq_cst);
    while (UNLIKELY(used <= row)) {
        CAS(&counters.rows_used, &used, row + 1, seq_cst);
        used = LOAD(&counters.rows_used, seq_cst);
    }
    return visible_readers[row];
}

/* Every change of a slot pairs with every other, and with the load in move_readers(). */
static bool replace_slot(_Atomic uint64_t *slot, uint64_t expected, uint64_t desired)
{
    return CAS(slot, &expected, desired, seq_cst);
}

static bool try_visible_read(struct bravo *lock, reader_word *readers)
{
    _Atomic uint64_t *row = enter_own_row();
    uint64_t token = token_of(lock);
    for (_Atomic uint64_t *slot = row; slot < row + SLOTS; slot++) {
        if (LOAD(slot, relaxed) || !replace_slot(slot, 0, token))
            continue;
        if (LIKELY(LOAD(readers, seq_cst) & BIASED))
            return true;
        if (replace_slot(slot, token, 0))
            return false;
        /* The token has been moved into the count, or an unlock took it and left its own read lock
         * there. Either way this thread holds one. Acquire: pairs with that change of the slot. */
        (void)LOAD(slot, acquire);
        return true;
    }
    return false;
}

static void move_readers(struct bravo *lock, reader_word *readers)
{
    uint64_t token = token_of(lock);
    for (uint32_t row = LOAD(&counters.rows_used, seq_cst); row-- > 0;)
        for (_Atomic uint64_t *slot = visible_readers[row]; slot < visible_readers[row] + SLOTS;
             slot++)
            while (LOAD(slot, seq_cst) == token)
                if (replace_slot(slot, token, 0))
                    FETCH_ADD(readers, 1, relaxed);
    STORE(&lock->reads, 0, relaxed);
    queued_release(readers, TABLE_SHARE);
}

static OUT_OF_LINE void revoke_bias(struct bravo *lock, reader_word *readers)
{
    if (FETCH_AND(readers, ~BIASED, seq_cst) & BIASED)
        move_readers(lock, readers);
}

/* The caller holds a read lock. No bias starts while the queue has a head, so a waiting writer has
 * to revoke only once. */
static OUT_OF_LINE void set_bias(struct bravo *lock, reader_word *readers)
{
    uint32_t unset = 0;
    if (!LOAD(&lock->serial, relaxed))
        CAS(&lock->serial, &unset, FETCH_ADD(&counters.serials, 2, relaxed) + 1, relaxed);
    uint64_t word = LOAD(readers, relaxed);
    if (!(word & HEAD_WAITS) && !table_has_share(word))
        CAS(readers, &word, word + TABLE_SHARE + BIASED, seq_cst); /* pairs with try_read() */
}

static bool try_read(void *state, reader_word *readers)
{
    struct bravo *lock = state;
    if (LOAD(readers, acquire) & BIASED && try_visible_read(lock, readers))
        return true;
    if (!queued_try(readers, TO_READ_LOCK))
        return false;
    uint32_t reads = LOAD(&lock->reads, relaxed) + 1;
    if (reads > READS_BEFORE_BIAS(LOAD(&counters.rows_used, relaxed)))
        set_bias(lock, readers);
    else
        STORE(&lock->reads, reads, relaxed);
    return true;
}

/* Exponential backoff: each attempt takes the lock's cache line from the holder. */
static bool spin_for(bool (*attempt)(void *, reader_word *), struct bravo *lock,
                     reader_word *readers, struct deadline *deadline)
{
    struct spin spin = {.bounded = true};
    bool taken = false, spinning = true;
    for (uint32_t gap = FIRST_BACKOFF; spinning && !(taken = attempt(lock, readers));
         gap = MIN(2 * gap, LONGEST_BACKOFF))
        for (uint32_t turn = 0; spinning && turn < gap; turn++)
            spinning = spin_turn(&spin, deadline);
    spin_end(&spin);
    return taken;
}

static bool read_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct bravo *lock = state;
    return spin_for(try_read, lock, readers, deadline) ||
           (queued_reach_head(&lock->underlying, readers, TO_READ_LOCK, deadline) &&
            queued_take_as_head(&lock->underlying, readers, TO_READ_LOCK, deadline));
}

static void read_unlock(void *state, reader_word *readers)
{
    struct bravo *lock = state;
    uint64_t word = LOAD(readers, acquire); /* pairs with set_bias() */
    if (table_has_share(word)) {
        _Atomic uint64_t *row = visible_readers[thread_number() % ROWS];
        uint64_t token = token_of(lock);
        for (_Atomic uint64_t *slot = row; slot < row + SLOTS; slot++)
            if (LOAD(slot, relaxed) == token && replace_slot(slot, token, 0))
                return;
        /* With none in the count, the read lock is in another thread's row, or the lock is free. */
        if (reader_count(word) <= TABLE_SHARE)
            revoke_bias(lock, readers);
        if (reader_count(LOAD(readers, relaxed)) == 0)
            return;
    }
    queued_release(readers, 1);
}

static bool try_write(void *state, reader_word *readers)
{
    struct bravo *lock = state;
    if (UNLIKELY(LOAD(readers, relaxed) & BIASED))
        revoke_bias(lock, readers);
    if (!queued_try(readers, TO_WRITE_LOCK))
        return false;
    STORE(&lock->reads, 0, relaxed);
    return true;
}

static bool write_lock(void *state, reader_word *readers, struct deadline *deadline)
{
    struct bravo *lock = state;
    if (spin_for(try_write, lock, readers, deadline))
        return true;
    if (!queued_reach_head(&lock->underlying, readers, TO_WRITE_LOCK, deadline))
        return false;
    revoke_bias(lock, readers);
    STORE(&lock->reads, 0, relaxed);
    return queued_take_as_head(&lock->underlying, readers, TO_WRITE_LOCK, deadline);
}

static void write_unlock(void *state, reader_word *readers)
{
    (void)state;
    queued_release(readers, WRITE_LOCKED);
}

/* This also completes a revocation that a thread of the parent had begun. */
static void count_readers(void *state, reader_word *readers)
{
    if (table_has_share(FETCH_AND(readers, ~BIASED, relaxed)))
        move_readers(state, readers);
}

const struct rwlock_algorithm rwlock_bravo = {read_lock,
                                              read_unlock,
                                              write_lock,
                                              write_unlock,
                                              .readers_queue = true,
                                              .try_read = try_read,
                                              .try_write = try_write,
                                              .count_readers = count_readers};
