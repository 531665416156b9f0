/* What the replacements of the five primitives share. */
#ifndef SHIM_INTERPOSE_REPLACED_RULES_H
#define SHIM_INTERPOSE_REPLACED_RULES_H

#include <errno.h>

#include "shim/algorithms/algorithm.h"
#include "shim/platform/calls.h"
#include "shim/platform/clock.h"
#include "shim/platform/layout.h"
#include "shim/platform/tid.h"

void replace_mutex(struct sync_calls *calls, const struct mutex_algorithm *choice);
void replace_condition(struct sync_calls *calls);
void replace_rwlock(struct sync_calls *calls, const struct rwlock_algorithm *choice);
void replace_sem(struct sync_calls *calls, const struct sem_algorithm *choice);
void replace_barrier(struct sync_calls *calls, const struct barrier_algorithm *choice);

/* The lock and the unlock of a condition wait. They take any mutex, glibc's too. */
int mutex_return_from_wait(pthread_mutex_t *mutex);
int mutex_leave_for_wait(pthread_mutex_t *mutex);

/* Calls `acquire` with a deadline of `until`, and returns 0 or ETIMEDOUT. Asynchronous cancellation
 * strikes only where the algorithm is not halfway through. */
int acquire_by(bool (*acquire)(void *object, struct deadline *deadline), void *object,
               clockid_t clock, const struct timespec *until);

/* An object is stamped with the number of forks behind the process that last used it. In a child,
 * its state may refer to waiters that exist only in the parent. */
typedef _Atomic uint32_t fork_stamp;

static inline uint32_t fork_count(void)
{
    return fork_generation() - 1;
}

void adopt_from_parent(fork_stamp *stamp, void (*rebuild)(void *object), void *object);

/* Calls `rebuild`, with no other thread in the object, at its first use after a fork. */
static inline void adopt(fork_stamp *stamp, void (*rebuild)(void *object), void *object)
{
    if (UNLIKELY(LOAD(stamp, acquire) != fork_count())) /* pairs with adopt_from_parent() */
        adopt_from_parent(stamp, rebuild, object);
}

#endif
