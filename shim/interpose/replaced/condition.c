/* POSIX's condition variable. glibc's unlocks and relocks through calls of its own, so it has to be
 * replaced along with the mutex. The object stays as glibc initialized it.
 *
 * A shared condition stays with glibc, because other processes may signal it. To wait on one with a
 * replaced mutex, a thread locks `proxy`, a native mutex, unlocks its own, and has glibc wait with
 * the proxy. */
#include "shim/algorithms/base/condition.h"
#include "shim/interpose/replaced/rules.h"

struct condition_wait {
    struct waiter waiter;
    pthread_cond_t *condition;
    pthread_mutex_t *mutex;
};

static pthread_mutex_t proxy;
static fork_stamp proxy_stamp;

static void rebuild_proxy(void *mutex)
{
    glibc.pthread_mutex_init(mutex, NULL);
}

static void proxy_lock(void)
{
    adopt(&proxy_stamp, rebuild_proxy, &proxy);
    glibc.pthread_mutex_lock(&proxy);
}

/* On return, every waiter that had unlocked its own mutex is waiting inside glibc. */
static void proxy_synchronize(void)
{
    proxy_lock();
    glibc.pthread_mutex_unlock(&proxy);
}

static void leave_proxy(void *mutex)
{
    glibc.pthread_mutex_unlock(&proxy);
    mutex_return_from_wait(mutex);
}

static int glibc_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                      const struct timespec *until)
{
    return until ? glibc.pthread_cond_clockwait(condition, mutex, clock, until)
                 : glibc.pthread_cond_wait(condition, mutex);
}

static int wait_on_shared(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                          const struct timespec *until)
{
    if (mutex_kind(mutex) & MUTEX_GLIBC_ONLY)
        return glibc_wait(condition, mutex, clock, until);
    proxy_lock();
    int result = mutex_leave_for_wait(mutex);
    if (result != 0) {
        glibc.pthread_mutex_unlock(&proxy);
        return result;
    }
    struct cleanup cleanup;
    cleanup_push(&cleanup, leave_proxy, mutex);
    result = glibc_wait(condition, &proxy, clock, until);
    cleanup_pop(&cleanup);
    leave_proxy(mutex);
    return result;
}

/* The program's own clean-up handlers expect to hold the mutex. */
static void on_cancel(void *argument)
{
    struct condition_wait *wait = argument;
    condition_abandon(wait->condition, &wait->waiter);
    mutex_return_from_wait(wait->mutex);
}

static int wait_on_private(struct condition_wait *wait, struct deadline *deadline)
{
    condition_enqueue(wait->condition, &wait->waiter);
    int result = mutex_leave_for_wait(wait->mutex);
    if (result != 0) {
        condition_abandon(wait->condition, &wait->waiter);
        return result;
    }
    struct cleanup cleanup;
    cleanup_push(&cleanup, on_cancel, wait);
    pthread_testcancel();
    bool woken = condition_await(wait->condition, &wait->waiter, deadline);
    cleanup_pop(&cleanup);
    result = mutex_return_from_wait(wait->mutex); /* a robust one may have lost its owner */
    return result != 0 || woken ? result : ETIMEDOUT;
}

static int clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                     const struct timespec *until)
{
    if (!clock_is_supported(clock) || !time_is_valid(until))
        return EINVAL;
    if (condition_is_shared(condition))
        return wait_on_shared(condition, mutex, clock, until);
    return wait_on_private(&(struct condition_wait){.condition = condition, .mutex = mutex},
                           &(struct deadline){.until = until, .clock = clock, .cancellable = true});
}

static int timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                     const struct timespec *until)
{
    return clockwait(condition, mutex, condition_clock(condition), until);
}

static int untimed_wait(pthread_cond_t *condition, pthread_mutex_t *mutex)
{
    return clockwait(condition, mutex, CLOCK_MONOTONIC, NULL);
}

static int wake_one(pthread_cond_t *condition)
{
    if (condition_is_shared(condition)) {
        proxy_synchronize();
        return glibc.pthread_cond_signal(condition);
    }
    condition_signal(condition);
    return 0;
}

static int wake_all(pthread_cond_t *condition)
{
    if (condition_is_shared(condition)) {
        proxy_synchronize();
        return glibc.pthread_cond_broadcast(condition);
    }
    condition_broadcast(condition);
    return 0;
}

static int destroy(pthread_cond_t *condition)
{
    if (condition_is_shared(condition))
        return glibc.pthread_cond_destroy(condition);
    return condition_has_waiters(condition) ? EBUSY : 0;
}

void replace_condition(struct sync_calls *calls)
{
    calls->pthread_cond_destroy = destroy;
    calls->pthread_cond_wait = untimed_wait;
    calls->pthread_cond_timedwait = timedwait;
    calls->pthread_cond_clockwait = clockwait;
    calls->pthread_cond_signal = wake_one;
    calls->pthread_cond_broadcast = wake_all;
}
