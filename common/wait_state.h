/* How a thread shows that it is blocked, and how another process reads that. It is a seqlock with
 * the meanings reversed: the state may be trusted while `serial` is odd.
 *
 *   serial  The thread  Its wait, holds and counters  Next state
 *   even    runs        may change at any time        odd, by wait_state_begin()
 *   odd     is blocked  do not change                 even, by wait_state_end()
 *
 * Invariants:
 *   1. Only the thread itself writes them, or the thread that recycles its record once it is gone.
 *   2. A reader that sees an odd serial sees all that the thread wrote before it blocked.
 *   3. A reader that sees any later write of the thread's sees a later serial at its next look.
 *
 * So if two calls of wait_state_read() give one odd serial, the thread was blocked from the first
 * to the second, and all that was copied of its state in between is consistent. The exception is a
 * signal handler that takes locks during the wait. tests/model_check/recorder/wait_state.c checks
 * this. */
#ifndef COMMON_WAIT_STATE_H
#define COMMON_WAIT_STATE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/trace/activity.h"

typedef uint32_t __attribute__((may_alias)) wait_word;

_Static_assert(offsetof(struct trace_wait, serial) == 0, "the serial is the first word");

static inline bool wait_is_on(const struct trace_wait *wait)
{
    return wait->serial % 2 == 1;
}

/* Returns false if a wait is shown already, as in a signal handler that interrupted one. */
static inline bool wait_state_begin(struct trace_wait *shown, const struct trace_wait *facts)
{
    if (wait_is_on(shown))
        return false;
    for (size_t i = 1; i < sizeof *shown / sizeof(wait_word); i++)
        __atomic_store_n((wait_word *)shown + i, ((const wait_word *)facts)[i], __ATOMIC_RELAXED);
    /* Release: pairs with the second fence in wait_state_read(). */
    __atomic_store_n(&shown->serial, shown->serial + 1, __ATOMIC_RELEASE);
    return true;
}

/* Does nothing if no wait is shown. */
static inline void wait_state_end(struct trace_wait *shown)
{
    __atomic_store_n(&shown->serial, shown->serial + wait_is_on(shown), __ATOMIC_RELAXED);
    __atomic_thread_fence(__ATOMIC_RELEASE); /* pairs with the other fences in wait_state_read() */
}

/* Copies bytes of the trace, in no particular order. Returns whether all were there. */
typedef bool trace_copier(const void *source, uint64_t offset, void *into, size_t size);

/* Reads the wait at `offset`. If the thread moved meanwhile, the result is not on. The fences are
 * needed even if `copy` is a system call, which does not order loads on aarch64. */
static inline struct trace_wait wait_state_read(trace_copier *copy, const void *source,
                                                uint64_t offset)
{
    uint32_t before = 0;
    uint32_t after = 0;
    struct trace_wait wait = {0};
    __atomic_thread_fence(__ATOMIC_ACQUIRE); /* after the caller's own copying */
    bool whole = copy(source, offset, &before, sizeof before);
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
    whole = whole && copy(source, offset, &wait, sizeof wait);
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
    whole = whole && copy(source, offset, &after, sizeof after);
    return whole && before == after ? wait : (struct trace_wait){.serial = before + before % 2};
}

#endif
