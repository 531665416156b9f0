/* C11's mutexes and conditions are POSIX's under other names, but glibc's versions of them call its
 * own internals and would slip past the other entry points. */
#include <threads.h>

#include "shim/interpose/entry.h"

static int c11_result(int error)
{
    switch (error) {
    case 0:
        return thrd_success;
    case EBUSY:
        return thrd_busy;
    case ETIMEDOUT:
        return thrd_timedout;
    case ENOMEM:
        return thrd_nomem;
    default:
        return thrd_error;
    }
}

/* A library after this one wraps these calls and must see them, so they are not recorded. */
static bool is_wrapped_later(void)
{
    shim_records();
    return wrapped.c11;
}

EXPORT int mtx_init(mtx_t *mutex, int type)
{
    if (is_wrapped_later())
        return NEXT(mtx_init)(mutex, type);
    bool recursive = type == (mtx_plain | mtx_recursive) || type == (mtx_timed | mtx_recursive);
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes,
                              recursive ? PTHREAD_MUTEX_RECURSIVE : PTHREAD_MUTEX_NORMAL);
    return c11_result(mutex_init((pthread_mutex_t *)mutex, &attributes, CALLER));
}

EXPORT void mtx_destroy(mtx_t *mutex)
{
    if (is_wrapped_later()) {
        NEXT(mtx_destroy)(mutex);
        return;
    }
    mutex_destroy((pthread_mutex_t *)mutex, CALLER);
}

EXPORT int mtx_lock(mtx_t *mutex)
{
    if (is_wrapped_later())
        return NEXT(mtx_lock)(mutex);
    return c11_result(mutex_lock((pthread_mutex_t *)mutex, CALLER));
}

EXPORT int mtx_trylock(mtx_t *mutex)
{
    if (is_wrapped_later())
        return NEXT(mtx_trylock)(mutex);
    return c11_result(mutex_acquire((pthread_mutex_t *)mutex, TRACE_TRY, NO_LIMIT, CALLER));
}

EXPORT int mtx_timedlock(mtx_t *mutex, const struct timespec *until)
{
    if (is_wrapped_later())
        return NEXT(mtx_timedlock)(mutex, until);
    return c11_result(mutex_acquire((pthread_mutex_t *)mutex, TRACE_TIMED,
                                    (struct time_limit){.until = until, .clock = CLOCK_REALTIME},
                                    CALLER));
}

EXPORT int mtx_unlock(mtx_t *mutex)
{
    if (is_wrapped_later())
        return NEXT(mtx_unlock)(mutex);
    return c11_result(mutex_release((pthread_mutex_t *)mutex, CALLER));
}

EXPORT int cnd_init(cnd_t *condition)
{
    if (is_wrapped_later())
        return NEXT(cnd_init)(condition);
    return c11_result(condition_init((pthread_cond_t *)condition, NULL, CALLER));
}

EXPORT void cnd_destroy(cnd_t *condition)
{
    if (is_wrapped_later()) {
        NEXT(cnd_destroy)(condition);
        return;
    }
    condition_destroy((pthread_cond_t *)condition, CALLER);
}

EXPORT int cnd_wait(cnd_t *condition, mtx_t *mutex)
{
    if (is_wrapped_later())
        return NEXT(cnd_wait)(condition, mutex);
    return c11_result(
        condition_wait((pthread_cond_t *)condition, (pthread_mutex_t *)mutex, NULL, CALLER));
}

EXPORT int cnd_timedwait(cnd_t *condition, mtx_t *mutex, const struct timespec *until)
{
    if (is_wrapped_later())
        return NEXT(cnd_timedwait)(condition, mutex, until);
    return c11_result(
        condition_wait((pthread_cond_t *)condition, (pthread_mutex_t *)mutex, until, CALLER));
}

EXPORT int cnd_signal(cnd_t *condition)
{
    if (is_wrapped_later())
        return NEXT(cnd_signal)(condition);
    return c11_result(condition_wake((pthread_cond_t *)condition, false, CALLER));
}

EXPORT int cnd_broadcast(cnd_t *condition)
{
    if (is_wrapped_later())
        return NEXT(cnd_broadcast)(condition);
    return c11_result(condition_wake((pthread_cond_t *)condition, true, CALLER));
}
