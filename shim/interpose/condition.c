#include "shim/interpose/entry.h"
#include "shim/record/events/conditions.h"
#include "shim/record/events/notifications.h"

static struct object condition_object(pthread_cond_t *condition)
{
    return (struct object){condition, NULL, TRACE_CONDITION};
}

static struct lock_facts describe(void *condition)
{
    return (struct lock_facts){.traits =
                                   condition_is_shared(condition) ? TRACE_PROCESS_SHARED : 0U};
}

static int block(const struct condition_request *request)
{
    pthread_cond_t *condition = request->condition.address;
    pthread_mutex_t *mutex = request->mutex.address;
    struct time_limit limit = request->limit;
    if (!limit.until)
        return chosen.pthread_cond_wait(condition, mutex);
    if (request->own_clock)
        return chosen.pthread_cond_timedwait(condition, mutex, limit.until);
    return chosen.pthread_cond_clockwait(condition, mutex, limit.clock, limit.until);
}

static int wait_on(pthread_cond_t *condition, pthread_mutex_t *mutex, struct time_limit limit,
                   bool own_clock, struct caller caller)
{
    struct condition_request request = {
        .condition = condition_object(condition),
        .mutex = mutex_object(mutex),
        .describe_condition = describe,
        .releases = !mutex_stays_held(mutex),
        .limit = limit,
        .own_clock = own_clock,
        .caller = caller,
        .block = block,
    };
    return shim_records() && limit_is_valid(limit) ? record_condition_wait(&request)
                                                   : block(&request);
}

int condition_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *until,
                   struct caller caller)
{
    shim_records(); /* the start finds where a condition keeps its clock */
    struct time_limit limit = {.until = until,
                               .clock = until ? condition_clock(condition) : CLOCK_REALTIME};
    return wait_on(condition, mutex, limit, true, caller);
}

int condition_wake(pthread_cond_t *condition, bool all, struct caller caller)
{
    struct object object = condition_object(condition);
    if (shim_records())
        record_signal(&object, describe, all, caller);
    return all ? chosen.pthread_cond_broadcast(condition) : chosen.pthread_cond_signal(condition);
}

int condition_init(pthread_cond_t *condition, const pthread_condattr_t *attributes,
                   struct caller caller)
{
    bool records = shim_records();
    int result = chosen.pthread_cond_init(condition, attributes);
    struct object object = condition_object(condition);
    if (records && result == 0)
        record_init(&object, describe(condition), caller);
    return result;
}

int condition_destroy(pthread_cond_t *condition, struct caller caller)
{
    struct object object = condition_object(condition);
    struct trace_lock *lock = shim_records() ? record_destroy(&object, NULL, caller) : NULL;
    if (lock)
        record_condition_destroy(lock, caller);
    return record_destroyed(&object, lock, chosen.pthread_cond_destroy(condition));
}

EXPORT int pthread_cond_init(pthread_cond_t *condition, const pthread_condattr_t *attributes)
{
    return condition_init(condition, attributes, CALLER);
}

EXPORT int pthread_cond_destroy(pthread_cond_t *condition)
{
    return condition_destroy(condition, CALLER);
}

EXPORT int pthread_cond_wait(pthread_cond_t *condition, pthread_mutex_t *mutex)
{
    return shim_passes() ? chosen.pthread_cond_wait(condition, mutex)
                         : condition_wait(condition, mutex, NULL, CALLER);
}

EXPORT int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                                  const struct timespec *until)
{
    return condition_wait(condition, mutex, until, CALLER);
}

EXPORT int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                                  clockid_t clock, const struct timespec *until)
{
    return clock_is_supported(clock)
               ? wait_on(condition, mutex, (struct time_limit){.until = until, .clock = clock},
                         false, CALLER)
               : EINVAL;
}

EXPORT int pthread_cond_signal(pthread_cond_t *condition)
{
    return shim_passes() ? chosen.pthread_cond_signal(condition)
                         : condition_wake(condition, false, CALLER);
}

EXPORT int pthread_cond_broadcast(pthread_cond_t *condition)
{
    return shim_passes() ? chosen.pthread_cond_broadcast(condition)
                         : condition_wake(condition, true, CALLER);
}
