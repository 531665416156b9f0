/* What the entry points share. Each either passes straight to the chosen function, or has the
 * recorder call it. All are exported without a version, so that they catch every version. */
#ifndef SHIM_INTERPOSE_ENTRY_H
#define SHIM_INTERPOSE_ENTRY_H

#include "shim/interpose/start.h"
#include "shim/platform/clock.h"
#include "shim/platform/layout.h"
#include "shim/record/events/acquire.h"

#define NO_LIMIT ((struct time_limit){0})

static inline uint64_t *tag_at(void *object, size_t offset)
{
    return (uint64_t *)((char *)object + offset);
}

/* An object in a packed struct may be aligned only as far as glibc needs. An atomic access to its
 * tag would fault on aarch64 and lock the bus on x86-64, so it is found by its address. */
static inline bool tag_is_aligned(const void *object)
{
    return (uintptr_t)object % sizeof(uint64_t) == 0;
}

/* A call with an invalid one fails without touching the object, and is not recorded. */
static inline bool limit_is_valid(struct time_limit limit)
{
    return clock_is_supported(limit.clock) && time_is_valid(limit.until);
}

/* Whether one unlock leaves a recursive mutex held. */
static inline bool mutex_stays_held(const pthread_mutex_t *mutex)
{
    return (mutex_kind(mutex) & MUTEX_TYPE_MASK) == PTHREAD_MUTEX_RECURSIVE &&
           mutex_recursion_count(mutex) > 1;
}

/* The recorded forms, for the C11 entry points. */
int mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes, struct caller caller);
int mutex_destroy(pthread_mutex_t *mutex, struct caller caller);
int mutex_acquire(pthread_mutex_t *mutex, enum trace_blocking_mode blocking_mode,
                  struct time_limit limit, struct caller caller);
int mutex_lock(pthread_mutex_t *mutex, struct caller caller);
int mutex_release(pthread_mutex_t *mutex, struct caller caller);
struct object mutex_object(pthread_mutex_t *mutex);

int condition_init(pthread_cond_t *condition, const pthread_condattr_t *attributes,
                   struct caller caller);
int condition_destroy(pthread_cond_t *condition, struct caller caller);
int condition_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *until,
                   struct caller caller);
int condition_wake(pthread_cond_t *condition, bool all, struct caller caller);

#endif
