#include "shim/platform/clock_forms.h"

#include <errno.h>

#include "shim/platform/calls.h"
#include "shim/platform/clock.h"
#include "shim/platform/layout.h"

/* Over a century. A later deadline, or a negative one, means the same on either clock. */
#define MOST_SECONDS (INT64_C(1) << 32)

static uint64_t ns_of(const struct timespec *time)
{
    return (uint64_t)time->tv_sec * SECOND_NS + (uint64_t)time->tv_nsec;
}

/* An invalid time stays as it is, for glibc to refuse. */
static bool needs_converting(const struct timespec *until, clockid_t from, clockid_t to)
{
    return from != to && until && time_is_valid(until) && until->tv_sec >= 0 &&
           until->tv_sec < MOST_SECONDS;
}

/* The same moment on another clock. Returns `until` or `storage`. */
static const struct timespec *converted(const struct timespec *until, clockid_t from, clockid_t to,
                                        struct timespec *storage)
{
    if (!needs_converting(until, from, to))
        return until;
    uint64_t now = clock_ns(from);
    uint64_t ns = ns_of(until) > now ? ns_of(until) - now + clock_ns(to) : 0;
    *storage = (struct timespec){(time_t)(ns / SECOND_NS), (long)(ns % SECOND_NS)};
    return storage;
}

/* Whether the wait timed out only because the time of day was set meanwhile. */
static bool ended_early(int error, const struct timespec *until, clockid_t from, clockid_t to)
{
    return error == ETIMEDOUT && needs_converting(until, from, to) && clock_ns(from) < ns_of(until);
}

typedef int timed_form(void *object, const struct timespec *until);

static int call_timed_form(timed_form *call, void *object, clockid_t clock,
                           const struct timespec *until)
{
    if (!clock_is_supported(clock))
        return EINVAL;
    struct timespec storage;
    int error;
    do
        error = call(object, converted(until, clock, CLOCK_REALTIME, &storage));
    while (ended_early(error, until, clock, CLOCK_REALTIME));
    return error;
}

static int timed_lock(void *mutex, const struct timespec *until)
{
    return glibc.pthread_mutex_timedlock(mutex, until);
}

static int clock_lock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *until)
{
    return call_timed_form(timed_lock, mutex, clock, until);
}

static int timed_rdlock(void *rwlock, const struct timespec *until)
{
    return glibc.pthread_rwlock_timedrdlock(rwlock, until);
}

static int clock_rdlock(pthread_rwlock_t *rwlock, clockid_t clock, const struct timespec *until)
{
    return call_timed_form(timed_rdlock, rwlock, clock, until);
}

static int timed_wrlock(void *rwlock, const struct timespec *until)
{
    return glibc.pthread_rwlock_timedwrlock(rwlock, until);
}

static int clock_wrlock(pthread_rwlock_t *rwlock, clockid_t clock, const struct timespec *until)
{
    return call_timed_form(timed_wrlock, rwlock, clock, until);
}

static int timed_take(void *sem, const struct timespec *until)
{
    return glibc.sem_timedwait(sem, until) == 0 ? 0 : errno;
}

static int clock_take(sem_t *sem, clockid_t clock, const struct timespec *until)
{
    int saved_errno = errno;
    int error = call_timed_form(timed_take, sem, clock, until);
    errno = error ? error : saved_errno;
    return error ? -1 : 0;
}

struct join_arguments {
    pthread_t thread;
    void **result;
};

static int timed_join(void *arguments, const struct timespec *until)
{
    const struct join_arguments *join = arguments;
    return glibc_other.pthread_timedjoin_np(join->thread, join->result, until);
}

static int clock_join(pthread_t thread, void **result, clockid_t clock,
                      const struct timespec *until)
{
    return call_timed_form(timed_join, &(struct join_arguments){thread, result}, clock, until);
}

/* Waiting again could miss a signal, so an early end is a spurious wake-up. */
static int clock_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                      const struct timespec *until)
{
    if (!clock_is_supported(clock))
        return EINVAL;
    clockid_t own = condition_clock(condition);
    struct timespec storage;
    int error =
        glibc.pthread_cond_timedwait(condition, mutex, converted(until, clock, own, &storage));
    return ended_early(error, until, clock, own) ? 0 : error;
}

#define SUPPLY(entry, function) ((entry) = (entry) ? (entry) : (function))

void clock_forms_supply(void)
{
    if (!glibc.pthread_cond_clockwait)
        condition_layout_probe();
    SUPPLY(glibc.pthread_cond_clockwait, clock_wait);
    SUPPLY(glibc.pthread_mutex_clocklock, clock_lock);
    SUPPLY(glibc.pthread_rwlock_clockrdlock, clock_rdlock);
    SUPPLY(glibc.pthread_rwlock_clockwrlock, clock_wrlock);
    SUPPLY(glibc.sem_clockwait, clock_take);
    SUPPLY(glibc_other.pthread_clockjoin_np, clock_join);
}
