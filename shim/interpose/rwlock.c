#include "shim/interpose/entry.h"
#include "shim/interpose/replaced/replaced.h"

static struct object rwlock_object(pthread_rwlock_t *rwlock)
{
    bool has_tag = tag_is_aligned(rwlock) && !rwlock_is_shared(rwlock);
    return (struct object){rwlock, has_tag ? tag_at(rwlock, RWLOCK_TAG_OFFSET) : NULL,
                           TRACE_RWLOCK};
}

/* Of glibc's three kinds, only the nonrecursive one lets a waiting writer stop readers. */
static struct lock_facts describe(void *object)
{
    const pthread_rwlock_t *rwlock = object;
    unsigned traits = rwlock_is_shared(rwlock) ? TRACE_PROCESS_SHARED : 0U;
    if (!traits && shim_options[OPTION_RWLOCK].number != ALGORITHM_NATIVE)
        traits |= replaced_readers_queue(shim_options) ? TRACE_READERS_QUEUE : 0U;
    else if (rwlock_prefers_writers(rwlock))
        traits |= TRACE_READERS_QUEUE | TRACE_REREAD_QUEUES;
    return (struct lock_facts){.traits = traits};
}

static int attempt_read(void *rwlock)
{
    return chosen.pthread_rwlock_tryrdlock(rwlock);
}

static int attempt_write(void *rwlock)
{
    return chosen.pthread_rwlock_trywrlock(rwlock);
}

static int block_read(void *rwlock, struct time_limit limit)
{
    if (limit.is_timed_form)
        return chosen.pthread_rwlock_timedrdlock(rwlock, limit.until);
    return limit.until ? chosen.pthread_rwlock_clockrdlock(rwlock, limit.clock, limit.until)
                       : chosen.pthread_rwlock_rdlock(rwlock);
}

static int block_write(void *rwlock, struct time_limit limit)
{
    if (limit.is_timed_form)
        return chosen.pthread_rwlock_timedwrlock(rwlock, limit.until);
    return limit.until ? chosen.pthread_rwlock_clockwrlock(rwlock, limit.clock, limit.until)
                       : chosen.pthread_rwlock_wrlock(rwlock);
}

static bool refuses(void *rwlock)
{
    return rwlock_writer(rwlock) == current_tid();
}

/* A writer that is only waiting may also stop a reader. */
static bool looks_free_to_read(void *rwlock)
{
    return rwlock_looks_free(rwlock, !rwlock_prefers_writers(rwlock));
}

static bool looks_free_to_write(void *rwlock)
{
    return rwlock_looks_free(rwlock, false);
}

/* Only its algorithm knows the readers of a replaced rwlock, so this tries to take it. */
static bool is_held(void *rwlock)
{
    if (rwlock_is_shared(rwlock))
        return rwlock_writer(rwlock) != 0;
    if (shim_options[OPTION_RWLOCK].number == ALGORITHM_NATIVE)
        return !looks_free_to_write(rwlock);
    int result = attempt_write(rwlock);
    if (result == 0)
        chosen.pthread_rwlock_unlock(rwlock);
    return result == EBUSY;
}

static const struct primitive primitives[TRACE_MODES] = {
    [TRACE_EXCLUSIVE] = {TRACE_EXCLUSIVE, describe, attempt_write, block_write, refuses,
                         looks_free_to_write},
    [TRACE_READ] = {TRACE_READ, describe, attempt_read, block_read, refuses, looks_free_to_read},
};

static OUT_OF_LINE int acquire_slowly(pthread_rwlock_t *rwlock, enum trace_mode mode,
                                      enum trace_blocking_mode blocking_mode,
                                      struct time_limit limit, struct caller caller, int result)
{
    const struct primitive *primitive = &primitives[mode];
    if (!shim_records() || !limit_is_valid(limit))
        return blocking_mode == TRACE_TRY ? primitive->attempt(rwlock)
                                          : primitive->block(rwlock, limit);
    return record_acquire(
        &(struct request){primitive, rwlock_object(rwlock), blocking_mode, limit, caller}, result);
}

static OUT_OF_LINE int acquire(pthread_rwlock_t *rwlock, enum trace_mode mode,
                               enum trace_blocking_mode blocking_mode, struct caller caller)
{
    int result =
        type_is_wrapped(TRACE_RWLOCK)
            ? NOT_ATTEMPTED
            : record_acquire_quickly(rwlock, tag_at(rwlock, RWLOCK_TAG_OFFSET), TRACE_RWLOCK, mode,
                                     blocking_mode,
                                     mode == TRACE_READ ? attempt_read : attempt_write, caller);
    return LIKELY(result == 0)
               ? 0
               : acquire_slowly(rwlock, mode, blocking_mode, NO_LIMIT, caller, result);
}

static int acquire_until(pthread_rwlock_t *rwlock, enum trace_mode mode, struct time_limit limit,
                         struct caller caller)
{
    return acquire_slowly(rwlock, mode, limit.until ? TRACE_TIMED : TRACE_FOREVER, limit, caller,
                          NOT_ATTEMPTED);
}

static OUT_OF_LINE int release(pthread_rwlock_t *rwlock, struct caller caller)
{
    if (shim_records()) {
        struct object object = rwlock_object(rwlock);
        record_release(&object, describe, refuses(rwlock) ? OWNER_SELF : OWNER_UNKNOWN, caller);
    }
    return record_released(rwlock, chosen.pthread_rwlock_unlock(rwlock));
}

EXPORT int pthread_rwlock_init(pthread_rwlock_t *rwlock, const pthread_rwlockattr_t *attributes)
{
    bool records = shim_records();
    int result = chosen.pthread_rwlock_init(rwlock, attributes);
    struct object object = rwlock_object(rwlock);
    if (records && result == 0)
        record_init(&object, describe(rwlock), CALLER);
    return result;
}

EXPORT int pthread_rwlock_destroy(pthread_rwlock_t *rwlock)
{
    struct object object = rwlock_object(rwlock);
    struct trace_lock *lock = shim_records() ? record_destroy(&object, is_held, CALLER) : NULL;
    return record_destroyed(&object, lock, chosen.pthread_rwlock_destroy(rwlock));
}

EXPORT int pthread_rwlock_rdlock(pthread_rwlock_t *rwlock)
{
    return shim_passes() ? chosen.pthread_rwlock_rdlock(rwlock)
                         : acquire(rwlock, TRACE_READ, TRACE_FOREVER, CALLER);
}

EXPORT int pthread_rwlock_wrlock(pthread_rwlock_t *rwlock)
{
    return shim_passes() ? chosen.pthread_rwlock_wrlock(rwlock)
                         : acquire(rwlock, TRACE_EXCLUSIVE, TRACE_FOREVER, CALLER);
}

EXPORT int pthread_rwlock_tryrdlock(pthread_rwlock_t *rwlock)
{
    return shim_passes() ? attempt_read(rwlock) : acquire(rwlock, TRACE_READ, TRACE_TRY, CALLER);
}

EXPORT int pthread_rwlock_trywrlock(pthread_rwlock_t *rwlock)
{
    return shim_passes() ? attempt_write(rwlock)
                         : acquire(rwlock, TRACE_EXCLUSIVE, TRACE_TRY, CALLER);
}

EXPORT int pthread_rwlock_timedrdlock(pthread_rwlock_t *rwlock, const struct timespec *until)
{
    return acquire_until(rwlock, TRACE_READ, (struct time_limit){until, CLOCK_REALTIME, true},
                         CALLER);
}

EXPORT int pthread_rwlock_timedwrlock(pthread_rwlock_t *rwlock, const struct timespec *until)
{
    return acquire_until(rwlock, TRACE_EXCLUSIVE, (struct time_limit){until, CLOCK_REALTIME, true},
                         CALLER);
}

EXPORT int pthread_rwlock_clockrdlock(pthread_rwlock_t *rwlock, clockid_t clock,
                                      const struct timespec *until)
{
    return acquire_until(rwlock, TRACE_READ, (struct time_limit){until, clock, false}, CALLER);
}

EXPORT int pthread_rwlock_clockwrlock(pthread_rwlock_t *rwlock, clockid_t clock,
                                      const struct timespec *until)
{
    return acquire_until(rwlock, TRACE_EXCLUSIVE, (struct time_limit){until, clock, false}, CALLER);
}

EXPORT int pthread_rwlock_unlock(pthread_rwlock_t *rwlock)
{
    if (shim_passes() || LIKELY(record_release_quickly(rwlock, tag_at(rwlock, RWLOCK_TAG_OFFSET))))
        return chosen.pthread_rwlock_unlock(rwlock);
    return release(rwlock, CALLER);
}

OLD_ALIAS(pthread_rwlock_init);
OLD_ALIAS(pthread_rwlock_destroy);
OLD_ALIAS(pthread_rwlock_rdlock);
OLD_ALIAS(pthread_rwlock_wrlock);
OLD_ALIAS(pthread_rwlock_tryrdlock);
OLD_ALIAS(pthread_rwlock_trywrlock);
OLD_ALIAS(pthread_rwlock_unlock);
