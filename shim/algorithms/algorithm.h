/* What an algorithm provides. POSIX's rules are added in interpose/replaced/.
 *
 * State that is all zero is a free lock, or a barrier with nobody in it. A call that takes a
 * deadline returns false if it gave up, and then leaves nothing behind. A release touches nothing
 * in the object after the store that lets another thread in, since that thread may free it. */
#ifndef SHIM_ALGORITHMS_ALGORITHM_H
#define SHIM_ALGORITHMS_ALGORITHM_H

#include <stddef.h>

#include "shim/platform/atomics.h"

/* How many bytes of glibc's objects are free for an algorithm's state. */
enum {
    MUTEX_STATE_BYTES = 12,
    RWLOCK_STATE_BYTES = 24,
    SEM_STATE_BYTES = 8,
    BARRIER_STATE_BYTES = 16,
};

#define STATE_FITS(type, bytes) \
    _Static_assert(sizeof(type) <= (bytes), #type " must fit the object")

/* A mutex's state starts four bytes before an eight-byte boundary. Returns that boundary. */
static inline void *mutex_wide_state(void *state)
{
    return (char *)state + sizeof(uint32_t);
}

/* Any thread may unlock. `try_lock` overtakes nobody whom `lock` would not overtake. */
struct mutex_algorithm {
    bool (*try_lock)(void *state);
    bool (*lock)(void *state, struct deadline *deadline);
    void (*unlock)(void *state);
};

/* Defines `name`. Its try and its unlock also get names of their own, NAME_try_lock and
 * NAME_unlock: the linker inlines only a function that is called by name. */
#define DEFINE_MUTEX(name, ...) DEFINE_MUTEX_NAMED(name, __VA_ARGS__)
#define DEFINE_MUTEX_NAMED(name, try_enter, enter, leave) \
    DECLARE_MUTEX_FUNCTIONS(name)                         \
    bool name##_try_lock(void *state)                     \
    {                                                     \
        return try_enter(state);                          \
    }                                                     \
    void name##_unlock(void *state)                       \
    {                                                     \
        leave(state);                                     \
    }                                                     \
    const struct mutex_algorithm name = {name##_try_lock, enter, name##_unlock}
#define DECLARE_MUTEX_FUNCTIONS(name)  \
    bool name##_try_lock(void *state); \
    void name##_unlock(void *state);

/* The part of a rwlock that the POSIX layer reads too.
 *
 *   bits 0-31   nonzero exactly while a read lock is held; the number of them, except in `bravo`
 *   bits 32-36  the algorithm's own flags
 *   bits 37-63  the read phase, which advances whenever the count leaves zero, and wraps */
typedef _Atomic uint64_t reader_word;

enum { RWLOCK_FLAG_COUNT = 5 };
#define RWLOCK_FLAG(number) (UINT64_C(1) << (32 + (number)))
#define RWLOCK_FLAGS (RWLOCK_FLAG(RWLOCK_FLAG_COUNT) - RWLOCK_FLAG(0))

static inline uint32_t reader_count(uint64_t word)
{
    return (uint32_t)word;
}

static inline uint32_t read_phase(uint64_t word)
{
    return (uint32_t)(word / RWLOCK_FLAG(RWLOCK_FLAG_COUNT));
}

/* What one more reader adds to the word. */
static inline uint64_t reader_increment(uint64_t word)
{
    return reader_count(word) > 0 ? 1 : 1 + RWLOCK_FLAG(RWLOCK_FLAG_COUNT);
}

/* Takes one more read lock if any is held, whoever waits. Every algorithm must allow for that. */
static inline bool readers_join(reader_word *readers)
{
    uint64_t word = LOAD(readers, relaxed);
    while (reader_count(word) > 0)
        if (CAS(readers, &word, word + 1, acquire)) /* pairs with the first reader's increment */
            return true;
    return false;
}

struct rwlock_algorithm {
    bool (*read_lock)(void *state, reader_word *readers, struct deadline *deadline);
    void (*read_unlock)(void *state, reader_word *readers);
    bool (*write_lock)(void *state, reader_word *readers, struct deadline *deadline);
    void (*write_unlock)(void *state, reader_word *readers);
    bool readers_queue; /* a waiting writer stops new readers */

    /* Both or neither. They fail only for a conflicting holder or waiter. Without them a try is a
     * lock with no time left, which also fails when it meets a thread inside one of the semaphores.
     */
    bool (*try_read)(void *state, reader_word *readers);
    bool (*try_write)(void *state, reader_word *readers);

    /* May be NULL. In a forked child, makes the count in `readers` the number of read locks. */
    void (*count_readers)(void *state, reader_word *readers);
};

/* The state starts with the value, an int32_t that is negative only while threads wait. `post` is
 * async-signal-safe, and false if the value would overflow. */
struct sem_algorithm {
    bool (*try_wait)(void *state);
    bool (*wait)(void *state, struct deadline *deadline);
    bool (*post)(void *state);
};

/* At most `n` threads are inside `wait` at once. It is true for one thread of each round. */
struct barrier_algorithm {
    bool (*wait)(void *state, uint32_t n);
};

#define ALGORITHM(primitive, symbol, name, design, promise) \
    extern const struct primitive##_algorithm primitive##_##symbol;
#include "common/algorithms.def"
#undef ALGORITHM

#endif
