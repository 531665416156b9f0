/* glibc's object layouts, and which bytes are whose. layouts_probe() checks them at start-up.
 *
 *   object     size  kept as glibc has it                          recorder's tag
 *   mutex      40-48 4 recursion count, 8 owner's TID, 16 kind     32-39
 *   rwlock     56    24 writer's TID, 28 shared, 48 flags          40-47
 *   semaphore  32    8 private (0) or shared (128)                 24-31
 *   barrier    32                                                  24-31
 *
 * The recorder may also use bytes 24-31 of a native mutex. Every other byte of a replaced object is
 * its algorithm's. Conditions, spinlocks and the objects that stay with glibc carry no tag. */
#ifndef SHIM_PLATFORM_LAYOUT_H
#define SHIM_PLATFORM_LAYOUT_H

#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#include "shim/platform/compiler.h"

enum {
    MUTEX_COUNT_OFFSET = offsetof(pthread_mutex_t, __data.__count),
    MUTEX_OWNER_OFFSET = offsetof(pthread_mutex_t, __data.__owner),
    MUTEX_KIND_OFFSET = offsetof(pthread_mutex_t, __data.__kind),
    RWLOCK_WRITER_OFFSET = offsetof(pthread_rwlock_t, __data.__cur_writer),
    RWLOCK_SHARED_OFFSET = offsetof(pthread_rwlock_t, __data.__shared),
    MUTEX_TAG_OFFSET = 32,
    RWLOCK_TAG_OFFSET = 40,
    SEM_TAG_OFFSET = 24,
    BARRIER_TAG_OFFSET = 24,
    SEM_SHARED_OFFSET = 8,
};

/* Bits of a mutex's kind. */
enum {
    MUTEX_DESTROYED = -1,
    MUTEX_TYPE_MASK = 0x03,
    MUTEX_ROBUST = 0x10,
    MUTEX_INHERIT = 0x20,
    MUTEX_PROTECT = 0x40,
    MUTEX_SHARED = 0x80,
    MUTEX_EXPLICITLY_NORMAL = 0x200,
    MUTEX_GLIBC_ONLY = MUTEX_ROBUST | MUTEX_INHERIT | MUTEX_PROTECT | MUTEX_SHARED,
};

/* A flag in an object: a bit of the byte at `offset`. */
struct layout_flag {
    unsigned char offset, mask;
};

/* What differs between releases of glibc, or between processors. */
struct probed_layouts {
    struct layout_flag condition_shared, condition_monotonic;
    int free_spinlock;
};

extern struct probed_layouts probed_layouts HIDDEN;

/* Has glibc make and use an object of each type, fills `probed_layouts`, and checks the rest of
 * this file. Returns the name of a type whose layout is not as expected, or NULL. */
const char *layouts_probe(void);

/* The part of that which finds a condition's flags. */
bool condition_layout_probe(void);

/* These read what other threads may be writing. Relaxed: no result publishes anything. */

static inline bool flag_is_set(const void *object, struct layout_flag flag)
{
    return __atomic_load_n((const unsigned char *)object + flag.offset, __ATOMIC_RELAXED) &
           flag.mask;
}

static inline bool condition_is_shared(const pthread_cond_t *condition)
{
    return flag_is_set(condition, probed_layouts.condition_shared);
}

static inline clockid_t condition_clock(const pthread_cond_t *condition)
{
    return flag_is_set(condition, probed_layouts.condition_monotonic) ? CLOCK_MONOTONIC
                                                                      : CLOCK_REALTIME;
}

static inline bool spinlock_is_held(const pthread_spinlock_t *spinlock)
{
    return __atomic_load_n(spinlock, __ATOMIC_RELAXED) != probed_layouts.free_spinlock;
}

static inline int mutex_kind(const pthread_mutex_t *mutex)
{
    return __atomic_load_n(&mutex->__data.__kind, __ATOMIC_RELAXED);
}

static inline int mutex_owner(const pthread_mutex_t *mutex)
{
    return __atomic_load_n(&mutex->__data.__owner, __ATOMIC_RELAXED);
}

static inline unsigned mutex_recursion_count(const pthread_mutex_t *mutex)
{
    return __atomic_load_n(&mutex->__data.__count, __ATOMIC_RELAXED);
}

/* The TID of the writer that holds it, or 0. */
static inline int rwlock_writer(const pthread_rwlock_t *rwlock)
{
    return __atomic_load_n(&rwlock->__data.__cur_writer, __ATOMIC_RELAXED);
}

/* Whether glibc's rwlock would be granted at once. Its first word counts the readers above these
 * bits. */
static inline bool rwlock_looks_free(const pthread_rwlock_t *rwlock, bool to_read)
{
    enum { WRITE_PHASE = 1, WRITE_LOCKED = 2 };
    unsigned word = __atomic_load_n(&rwlock->__data.__readers, __ATOMIC_RELAXED);
    return to_read ? !(word & WRITE_LOCKED) : !(word & ~(unsigned)WRITE_PHASE);
}

/* Whether a new reader waits behind a waiting writer. */
static inline bool rwlock_prefers_writers(const pthread_rwlock_t *rwlock)
{
    return rwlock->__data.__flags == PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP;
}

static inline bool rwlock_is_shared(const pthread_rwlock_t *rwlock)
{
    return rwlock->__data.__shared != 0;
}

/* True of named semaphores too. */
static inline bool sem_is_shared(const sem_t *sem)
{
    int shared;
    memcpy(&shared, (const char *)sem + SEM_SHARED_OFFSET, sizeof shared);
    return shared != 0;
}

#endif
