/* Rust, GLib, Abseil, TBB and libstdc++ reach the futex through syscall(). Every other system call
 * leaves by a jump, because clone and vfork return twice, perhaps on another stack. */
#include <limits.h>
#include <linux/futex.h>

#include "shim/interpose/entry.h"
#include "shim/platform/syscall.h"
#include "shim/record/events/futexes.h"

enum effect { UNRECORDED, WAITS, LOCKS, WAKES, UNLOCKS };

static enum effect effect_of(long operation)
{
    switch (operation & FUTEX_CMD_MASK & UINT_MAX) {
    case FUTEX_WAIT:
    case FUTEX_WAIT_BITSET:
        return WAITS;
    case FUTEX_LOCK_PI:
        return LOCKS;
    case FUTEX_WAKE:
    case FUTEX_WAKE_BITSET:
    case FUTEX_WAKE_OP:
    case FUTEX_REQUEUE:
    case FUTEX_CMP_REQUEUE:
        return WAKES;
    case FUTEX_UNLOCK_PI:
        return UNLOCKS;
    default:
        return UNRECORDED;
    }
}

/* Whether no library after this one wraps syscall(). Relaxed: every thread finds the same. */
static bool next_is_glibc(void)
{
    static void *_Atomic own;
    void *function = atomic_load_explicit(&own, memory_order_relaxed);
    if (UNLIKELY(!function)) {
        function = glibc_own_function("syscall");
        atomic_store_explicit(&own, function, memory_order_relaxed);
    }
    return function == (void *)NEXT_FOR(syscall, NULL);
}

/* The system call is made in this very frame: each return that follows one is mispredicted. A
 * priority-inheriting futex is recorded as the usual futex mutex, whose waiters expect 2. */
static long futex(long number, long word, long operation, long value, long timeout, long word2,
                  long value3)
{
    enum { CONTENDED = 2 };
    enum effect effect = effect_of(operation);
    struct futex_call call = {
        .word = (void *)word,
        .shared = !(operation & FUTEX_PRIVATE_FLAG),
        .timed = timeout != 0,
        .value = effect == LOCKS     ? CONTENDED
                 : effect == UNLOCKS ? 1
                                     : (uint32_t)value,
        .caller = CALLER,
    };
    struct futex_wait waiting;
    bool suspended = false;
    if (effect == WAITS || effect == LOCKS)
        suspended = record_futex_wait(&waiting, &call);
    else
        record_futex_wake(&call);

    long result;
    if (LIKELY(next_is_glibc()))
        result = SYSCALL(number, word, operation, value, timeout, word2, value3);
    else if ((result = NEXT(syscall)(number, word, operation, value, timeout, word2, value3)) < 0)
        result = -errno;
    if (suspended)
        wait_resume(&waiting.blocked, result < 0 ? (int)-result : 0);
    if (result >= 0)
        return result;
    errno = (int)-result;
    return -1;
}

FORWARDING_ENTRY(syscall, choose_syscall)
{
    if (arguments[0] == SYS_futex && effect_of(arguments[2]) != UNRECORDED && shim_records_all())
        return (void *)futex;
    return (void *)NEXT_FOR(syscall, return_address);
}
