#include "shim/record/store/latch.h"

#include <errno.h>
#include <linux/futex.h>
#include <time.h>

#include "shim/platform/syscall.h"
#include "shim/record/store/loss.h"

/* A waiter gives up after a number of naps, not at a time, so it waits longer on an overloaded
 * machine. The model checker sets smaller limits. */
#ifndef LATCH_NAPS
#define LATCH_SPINS 100
#define LATCH_NAPS 4000
#endif

enum { NAP_NS = 200000 };

/* The kernel waits on whole words. The latch's neighbours in it only cause early returns. */
static const uint32_t *word_of(const uint8_t *latch)
{
    return (const uint32_t *)((uintptr_t)latch & -sizeof(uint32_t));
}

/* Returns whether it slept its whole time. Relaxed: the mark publishes nothing. */
/* NOLINTNEXTLINE(readability-non-const-parameter): the builtin writes to it */
static bool nap(uint8_t *latch)
{
    uint8_t held = LATCH_HELD;
    CAS_RELAXED(*latch, &held, LATCH_WANTED);
    uint32_t word = LOAD_RELAXED(*word_of(latch));
    return ((const uint8_t *)&word)[(uintptr_t)latch % sizeof word] == LATCH_WANTED &&
           SYSCALL(SYS_futex, word_of(latch), FUTEX_WAIT_PRIVATE, word,
                   &(struct timespec){.tv_nsec = NAP_NS}) == -ETIMEDOUT;
}

void latch_wake(const uint8_t *latch)
{
    SYSCALL(SYS_futex, word_of(latch), FUTEX_WAKE_PRIVATE, INT32_MAX);
}

bool latch_wait(uint8_t *latch)
{
    for (unsigned spins = 0, naps = 0; naps < LATCH_NAPS; spins++) {
        uint8_t state = LOAD_RELAXED(*latch);
        if (state == LATCH_STALLED)
            return false;
        if (state == LATCH_FREE && latch_try(latch))
            return true;
        if (spins < LATCH_SPINS)
            cpu_relax();
        else
            naps += nap(latch);
    }
    uint8_t wanted = LATCH_WANTED;
    CAS_RELAXED(*latch, &wanted, LATCH_STALLED);
    trace_lose(TRACE_LOST_STALLED, 0);
    return false;
}
