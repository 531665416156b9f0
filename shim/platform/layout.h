/* glibc's object layouts on x86-64, and which bytes are whose.
 *
 *   object     size  kept as glibc has it                          recorder's tag
 *   mutex      40    4 recursion count, 8 owner's TID, 16 kind     32-39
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
#include <string.h>

enum {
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

static inline int mutex_kind(const pthread_mutex_t *mutex)
{
    return __atomic_load_n(&mutex->__data.__kind, __ATOMIC_RELAXED);
}

static inline int mutex_owner(const pthread_mutex_t *mutex)
{
    return __atomic_load_n(&mutex->__data.__owner, __ATOMIC_RELAXED);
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
