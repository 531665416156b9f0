/* Thread start, join and naming. A thread's end is seen by a destructor, however it comes. */
#include <stdarg.h>
#include <sys/prctl.h>
#include <threads.h>

#include "shim/interpose/entry.h"
#include "shim/platform/next_definition.h"
#include "shim/platform/sandbox.h"
#include "shim/record/events/threads.h"

EXPORT int pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*routine)(void *), void *argument)
{
    uint32_t serial;
    struct recorder *child =
        shim_records() ? record_thread_create(routine, argument, CALLER, &serial) : NULL;
    if (!child)
        return glibc_other.pthread_create(thread, attributes, routine, argument);
    int result = glibc_other.pthread_create(thread, attributes, record_thread_entry, child);
    record_thread_created(child, serial, result == 0 ? thread : NULL);
    return result;
}

/* A C11 routine differs only in the width of its result, which the entry hands on untouched. */
#define RETYPED(type, routine) ((type)(void (*)(void))(routine))

EXPORT int thrd_create(thrd_t *thread, thrd_start_t routine, void *argument)
{
    uint32_t serial;
    struct recorder *child =
        shim_records()
            ? record_thread_create(RETYPED(thread_routine *, routine), argument, CALLER, &serial)
            : NULL;
    if (!child)
        return glibc_other.thrd_create(thread, routine, argument);
    int result = glibc_other.thrd_create(thread, RETYPED(thrd_start_t, record_thread_entry), child);
    record_thread_created(child, serial, result == thrd_success ? thread : NULL);
    return result;
}

/* Each join goes on to its own namesake, which another library may wrap. */

static int block_forever(const struct join_request *request)
{
    return glibc_other.pthread_join(request->thread, request->result);
}

static int block_never(const struct join_request *request)
{
    return glibc_other.pthread_tryjoin_np(request->thread, request->result);
}

static int block_timed(const struct join_request *request)
{
    return glibc_other.pthread_timedjoin_np(request->thread, request->result, request->limit.until);
}

static int block_on_clock(const struct join_request *request)
{
    return glibc_other.pthread_clockjoin_np(request->thread, request->result, request->limit.clock,
                                            request->limit.until);
}

static int block_c11(const struct join_request *request)
{
    return NEXT(thrd_join)(request->thread, request->result) == thrd_success ? 0 : EINVAL;
}

static int join(struct join_request request)
{
    return shim_records() ? record_join(&request) : request.block(&request);
}

EXPORT int pthread_join(pthread_t thread, void **result)
{
    return join(
        (struct join_request){thread, result, TRACE_FOREVER, NO_LIMIT, CALLER, block_forever});
}

EXPORT int pthread_tryjoin_np(pthread_t thread, void **result)
{
    return join((struct join_request){thread, result, TRACE_TRY, NO_LIMIT, CALLER, block_never});
}

EXPORT int pthread_timedjoin_np(pthread_t thread, void **result, const struct timespec *until)
{
    struct time_limit limit = {.until = until, .clock = CLOCK_REALTIME};
    return join((struct join_request){thread, result, TRACE_TIMED, limit, CALLER, block_timed});
}

EXPORT int pthread_clockjoin_np(pthread_t thread, void **result, clockid_t clock,
                                const struct timespec *until)
{
    struct time_limit limit = {.until = until, .clock = clock};
    return join((struct join_request){thread, result, TRACE_TIMED, limit, CALLER, block_on_clock});
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the real function writes to it */
EXPORT int thrd_join(thrd_t thread, int *result)
{
    struct join_request request = {thread, result, TRACE_FOREVER, NO_LIMIT, CALLER, block_c11};
    return join(request) == 0 ? thrd_success : thrd_error;
}

EXPORT int pthread_cancel(pthread_t thread)
{
    if (shim_records())
        record_cancel(thread);
    return glibc_other.pthread_cancel(thread);
}

EXPORT int pthread_setname_np(pthread_t thread, const char *name)
{
    bool records = shim_records();
    int result = glibc_other.pthread_setname_np(thread, name);
    if (records && result != ERANGE) /* it fails for a thread that has already ended */
        record_thread_name(thread, name);
    return result;
}

EXPORT int prctl(int option, ...)
{
    unsigned long words[4];
    va_list arguments;
    va_start(arguments, option);
    for (size_t i = 0; i < 4; i++)
        words[i] = va_arg(arguments, unsigned long);
    va_end(arguments);
    bool records = shim_records();
    if (option == PR_SET_NO_NEW_PRIVS || option == PR_SET_SECCOMP)
        sandbox_is_expected = true;
    int result = glibc_other.prctl(option, words[0], words[1], words[2], words[3]);
    if (records && option == PR_SET_NAME && result == 0)
        record_thread_name(pthread_self(), (const char *)words[0]);
    return result;
}
