#include "shim/record/threads/wakers.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/param.h>
#include <sys/stat.h>

#include "shim/platform/clock.h"
#include "shim/platform/syscall.h"
#include "shim/record/store/file.h"

#define SAMPLE_GAP_NS (20 * MILLISECOND_NS)
enum { LAST_SIGNAL = 64, GLIBC_CANCEL = 32, GLIBC_SETXID = 33, SAMPLES_AT_ONCE = 32 };

static PER_TRACE struct {
    _Alignas(CACHE_LINE_BYTES) uint64_t due_ns; /* each sample adds SAMPLE_GAP_NS */
    bool handlers_matter;
    uint32_t started, ended;
    uint32_t
        long_ended; /* `ended` at the previous sample: the kernel lists a thread a little longer */
} seen;

/* Faults come only from a thread that runs. */
static bool can_arrive_unprompted(int number)
{
    return number != SIGSEGV && number != SIGBUS && number != SIGFPE && number != SIGILL &&
           number != SIGTRAP && number != SIGSYS && number != SIGABRT && number != GLIBC_CANCEL &&
           number != GLIBC_SETXID;
}

static bool catches_any_signal(void)
{
    for (int number = 1; number <= LAST_SIGNAL; number++) {
        struct {
            sighandler_t handler;
            uint64_t flags, restorer, mask;
        } action = {0};
        if (can_arrive_unprompted(number) &&
            SYSCALL(SYS_rt_sigaction, number, NULL, &action, sizeof action.mask) == 0 &&
            action.handler != SIG_DFL && action.handler != SIG_IGN)
            return true;
    }
    return false;
}

/* The link count of /proc/self/task is two plus the number of threads. */
static bool has_unknown_threads(void)
{
    struct stat tasks = {0};
    uint32_t long_ended =
        __atomic_exchange_n(&seen.long_ended, LOAD_RELAXED(seen.ended), __ATOMIC_RELAXED);
    return SYSCALL(SYS_newfstatat, AT_FDCWD, "/proc/self/task", &tasks, 0) == 0 &&
           tasks.st_nlink > 2 + (uint64_t)(LOAD_RELAXED(seen.started) - long_ended);
}

/* A token bucket: one sample per SAMPLE_GAP_NS on average, and up to SAMPLES_AT_ONCE in a burst. */
static bool is_due(uint64_t now)
{
    uint64_t due_ns = LOAD_RELAXED(seen.due_ns);
    if (due_ns > now + SAMPLES_AT_ONCE * SAMPLE_GAP_NS)
        return false;
    STORE_RELAXED(seen.due_ns, MAX(due_ns, now) + SAMPLE_GAP_NS);
    return true;
}

void wakers_sample(uint64_t now, bool handler_may_wake)
{
    /* A signal handler can end only a wait for a semaphore or a futex. */
    bool first_such = handler_may_wake && !LOAD_RELAXED(seen.handlers_matter);
    if (first_such)
        STORE_RELAXED(seen.handlers_matter, true);
    if (!is_due(now) && !first_such)
        return;
    if (LOAD_RELAXED(seen.handlers_matter) &&
        !(LOAD_RELAXED(trace->wakers) & TRACE_WAKER_HANDLER) && catches_any_signal())
        SET_BITS(trace->wakers, (uint32_t)TRACE_WAKER_HANDLER);
    if (has_unknown_threads())
        SET_BITS(trace->wakers, (uint32_t)TRACE_WAKER_UNKNOWN_THREAD);
    else if (LOAD_RELAXED(trace->wakers) & TRACE_WAKER_UNKNOWN_THREAD)
        CLEAR_BITS(trace->wakers, (uint32_t)TRACE_WAKER_UNKNOWN_THREAD);
}

void wakers_note_thread_start(void)
{
    FETCH_ADD_RELAXED(seen.started, 1);
}

void wakers_note_thread_end(void)
{
    FETCH_ADD_RELAXED(seen.ended, 1);
}
