/* pthread_once, call_once, and the C++ ABI's guards for function-local statics. The real functions
 * do the work. These do not start the library: a process with no lock and no thread needs no trace.
 */
#include <threads.h>

#include "shim/interpose/entry.h"
#include "shim/platform/next_definition.h"
#include "shim/record/events/initializers.h"

struct once_call {
    struct initializer_call call;
    void (*routine)(void);
    bool has_entered;
};

/* An initializer takes no argument, so its wrapper finds the call here. */
static _Thread_local struct once_call *current_call;

static void abandon_routine(void)
{
    record_initializer_end(NULL, false);
}

static void run_routine(void)
{
    struct once_call *once = current_call;
    once->has_entered = true;
    record_initializer_entered(&once->call, true);
    call_initializer(once->routine, abandon_routine);
    record_initializer_end(once->call.address, true);
}

static int call_next(void *address, void (*routine)(void), bool is_c11)
{
    if (!is_c11)
        return NEXT_FOR(pthread_once, NULL)(address, routine);
    NEXT_FOR(call_once, NULL)(address, routine);
    return 0;
}

static OUT_OF_LINE int record_once(void *address, void (*routine)(void), bool is_c11,
                                   struct caller caller)
{
    struct once_call once = {.call = {.address = address}, .routine = routine};
    if (!record_initializer_call(&once.call, caller))
        return call_next(address, routine, is_c11);
    struct once_call *interrupted = current_call; /* by a signal handler, if it is still needed */
    current_call = &once;
    int result = call_next(address, run_routine, is_c11);
    current_call = interrupted;
    if (!once.has_entered)
        record_initializer_entered(&once.call, false);
    return result;
}

ALWAYS_INLINE bool once_is_recorded(const void *once)
{
    return (UNLIKELY(once_state(once) != INITIALIZER_DONE) || finished_once_matters(once)) &&
           trace_exists();
}

EXPORT int pthread_once(pthread_once_t *once, void (*routine)(void))
{
    if (LIKELY(!once_is_recorded(once)))
        return NEXT(pthread_once)(once, routine);
    return record_once(once, routine, false, CALLER);
}

EXPORT void call_once(once_flag *once, void (*routine)(void))
{
    if (LIKELY(!once_is_recorded(once)))
        NEXT(call_once)(once, routine);
    else
        record_once(once, routine, true, CALLER);
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
int __cxa_guard_acquire(int64_t *guard);
void __cxa_guard_release(int64_t *guard);
void __cxa_guard_abort(int64_t *guard);

EXPORT int __cxa_guard_acquire(int64_t *guard)
{
    /* The look-up may wait for the loader, so it comes before the wait is shown. */
    int (*acquire)(int64_t *) = NEXT(__cxa_guard_acquire);
    struct initializer_call call = {.address = guard, .is_guard = true};
    if (!trace_exists() || !record_initializer_call(&call, CALLER))
        return acquire(guard);
    int runs_it = acquire(guard);
    record_initializer_entered(&call, runs_it);
    return runs_it;
}

EXPORT void __cxa_guard_release(int64_t *guard)
{
    record_initializer_end(guard, true);
    NEXT(__cxa_guard_release)(guard);
}

EXPORT void __cxa_guard_abort(int64_t *guard)
{
    record_initializer_end(guard, false);
    NEXT(__cxa_guard_abort)(guard);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
