/* Rust, GLib, Abseil, TBB and libstdc++ reach the futex through syscall(). Every other system call
 * leaves by a jump, because clone and vfork return twice, perhaps on another stack. */
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>

#include "shim/interpose/entry.h"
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

struct system_call {
    struct futex_call call;
    long arguments[6];
    long result;
};

static int carry_out(struct futex_call *call)
{
    struct system_call *made = (struct system_call *)call;
    const long *a = made->arguments;
    made->result = NEXT(syscall)(SYS_futex, a[0], a[1], a[2], a[3], a[4], a[5]);
    return made->result < 0 ? errno : 0;
}

/* A priority-inheriting futex is recorded as the usual futex mutex, whose waiters expect 2. */
static long futex(long number, long word, long operation, long value, long timeout, long word2,
                  long value3)
{
    enum { CONTENDED = 2 };
    (void)number;
    struct system_call made = {
        .call = {.word = (void *)word,
                 .shared = !(operation & FUTEX_PRIVATE_FLAG),
                 .timed = timeout != 0,
                 .value = (uint32_t)value,
                 .caller = CALLER,
                 .block = carry_out},
        .arguments = {word, operation, value, timeout, word2, value3},
    };
    enum effect effect = effect_of(operation);
    if (effect == LOCKS || effect == UNLOCKS)
        made.call.value = effect == LOCKS ? CONTENDED : 1;
    if (effect == WAITS || effect == LOCKS) {
        record_futex_wait(&made.call);
    } else {
        record_futex_wake(&made.call);
        carry_out(&made.call);
    }
    return made.result;
}

FORWARDING_ENTRY(syscall, choose_syscall)
{
    if (arguments[0] == SYS_futex && effect_of(arguments[2]) != UNRECORDED && shim_records_all())
        return (void *)futex;
    return (void *)NEXT_FOR(syscall, return_address);
}
