/* The uncontended lock and unlock of glibc's normal mutex, without the call. They leave the object
 * just as glibc's own would, so any waiting, and every other call, is still glibc's. */
#ifndef SHIM_PLATFORM_PLAIN_MUTEX_H
#define SHIM_PLATFORM_PLAIN_MUTEX_H

#include "shim/platform/compiler.h"
#include "shim/platform/layout.h"

/* States of the futex word. A third says that somebody may be asleep. */
enum { PLAIN_FREE, PLAIN_HELD };

/* No mutex has this kind until plain_mutex_enable(). */
extern int plain_kind HIDDEN;

/* Has no effect unless the next definition of the calls is glibc's, and does what these do. */
void plain_mutex_enable(void);

ALWAYS_INLINE bool mutex_is_plain(const pthread_mutex_t *mutex)
{
    return (mutex_kind(mutex) & ~MUTEX_EXPLICITLY_NORMAL) ==
           __atomic_load_n(&plain_kind, __ATOMIC_RELAXED);
}

/* Acquire: pairs with plain_unlock(), and with glibc's unlock. */
ALWAYS_INLINE bool plain_try_lock(pthread_mutex_t *mutex, int tid)
{
    int expected = PLAIN_FREE;
    if (!__atomic_compare_exchange_n(&mutex->__data.__lock, &expected, PLAIN_HELD, false,
                                     __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
        return false;
    mutex->__data.__owner = tid;
    mutex->__data.__nusers++;
    return true;
}

/* False, with the mutex still held, if there is a sleeper to wake. Release: pairs with
 * plain_try_lock(), and with glibc's lock. */
ALWAYS_INLINE bool plain_unlock(pthread_mutex_t *mutex)
{
    int expected = PLAIN_HELD;
    mutex->__data.__owner = 0;
    mutex->__data.__nusers--;
    if (LIKELY(__atomic_compare_exchange_n(&mutex->__data.__lock, &expected, PLAIN_FREE, false,
                                           __ATOMIC_RELEASE, __ATOMIC_RELAXED)))
        return true;
    mutex->__data.__nusers++;
    return false;
}

#endif
