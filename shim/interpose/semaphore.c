#include "shim/interpose/entry.h"
#include "shim/record/events/semaphores.h"

static struct object semaphore_object(sem_t *sem)
{
    return (struct object){sem, sem_is_shared(sem) ? NULL : tag_at(sem, SEM_TAG_OFFSET),
                           TRACE_SEMAPHORE};
}

static struct lock_facts describe(void *sem)
{
    int value = 0;
    chosen.sem_getvalue(sem, &value);
    return (struct lock_facts){sem_is_shared(sem) ? TRACE_PROCESS_SHARED : 0U, (uint32_t)value};
}

/* The recorder uses error numbers, and a call that succeeds must leave errno as it was. */
static int error_of(int status, int errno_before)
{
    if (status == 0)
        return 0;
    int error = errno;
    errno = errno_before;
    return error;
}

static int status_of(int error)
{
    if (error == 0)
        return 0;
    errno = error == EBUSY ? EAGAIN : error;
    return -1;
}

static int attempt(void *sem)
{
    int before = errno;
    int error = error_of(chosen.sem_trywait(sem), before);
    return error == EAGAIN ? EBUSY : error;
}

static int block(void *sem, struct time_limit limit)
{
    int before = errno;
    if (!limit.until)
        return error_of(chosen.sem_wait(sem), before);
    return error_of(limit.is_timed_form ? chosen.sem_timedwait(sem, limit.until)
                                        : chosen.sem_clockwait(sem, limit.clock, limit.until),
                    before);
}

static bool looks_free(void *sem)
{
    return describe(sem).initial > 0;
}

static const struct primitive primitive = {
    .describe = describe, .attempt = attempt, .block = block, .looks_free = looks_free};

static int take(sem_t *sem, enum trace_blocking_mode blocking_mode, struct time_limit limit,
                struct caller caller)
{
    if (!shim_records() || !limit_is_valid(limit))
        return status_of(blocking_mode == TRACE_TRY ? attempt(sem) : block(sem, limit));
    /* Unlike sem_clockwait(), these two act on a pending cancel even when they need not block. */
    if (blocking_mode == TRACE_FOREVER || limit.is_timed_form)
        pthread_testcancel();
    const uint64_t *tag = tag_at(sem, SEM_TAG_OFFSET);
    int result = NOT_ATTEMPTED;
    if (!type_is_wrapped(TRACE_SEMAPHORE) && semaphore_is_plain_lock(sem, tag))
        result = record_acquire_quickly(sem, tag, TRACE_SEMAPHORE, TRACE_EXCLUSIVE, blocking_mode,
                                        attempt, caller);
    if (result == 0)
        return 0;
    return status_of(record_take(
        &(struct request){&primitive, semaphore_object(sem), blocking_mode, limit, caller},
        result));
}

EXPORT int sem_init(sem_t *sem, int shared, unsigned value)
{
    bool records = shim_records();
    int status = chosen.sem_init(sem, shared, value);
    struct object object = semaphore_object(sem);
    if (records && status == 0)
        record_init(&object, describe(sem), CALLER);
    return status;
}

EXPORT int sem_destroy(sem_t *sem)
{
    struct object object = semaphore_object(sem);
    struct trace_lock *lock = shim_records() ? record_destroy(&object, NULL, CALLER) : NULL;
    return record_destroyed(&object, lock, chosen.sem_destroy(sem));
}

EXPORT int sem_wait(sem_t *sem)
{
    return shim_passes() ? chosen.sem_wait(sem) : take(sem, TRACE_FOREVER, NO_LIMIT, CALLER);
}

EXPORT int sem_trywait(sem_t *sem)
{
    return shim_passes() ? chosen.sem_trywait(sem) : take(sem, TRACE_TRY, NO_LIMIT, CALLER);
}

EXPORT int sem_timedwait(sem_t *sem, const struct timespec *until)
{
    return take(sem, TRACE_TIMED,
                (struct time_limit){.until = until, .clock = CLOCK_REALTIME, .is_timed_form = true},
                CALLER);
}

EXPORT int sem_clockwait(sem_t *sem, clockid_t clock, const struct timespec *until)
{
    return take(sem, TRACE_TIMED, (struct time_limit){.until = until, .clock = clock}, CALLER);
}

EXPORT int sem_post(sem_t *sem)
{
    if (shim_records() && !record_post_quickly(sem, tag_at(sem, SEM_TAG_OFFSET))) {
        struct object object = semaphore_object(sem);
        record_post(&object, describe, CALLER);
    }
    return chosen.sem_post(sem);
}

EXPORT int sem_getvalue(sem_t *sem, int *value)
{
    shim_records();
    return chosen.sem_getvalue(sem, value);
}
