#include "shim/record/shared.h"

#include <errno.h>
#include <linux/futex.h>
#include <sys/mman.h>
#include <time.h>

#include "shim/platform/syscall.h"
#include "shim/record/file.h"
#include "shim/record/room.h"

/* Patience is counted in naps, not by the clock, so it stretches on an overloaded machine. */
enum { SPINS = 100, NAPS = 4000, NAP_NS = 200000 };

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
    __atomic_compare_exchange_n(latch, &held, LATCH_WANTED, false, __ATOMIC_RELAXED,
                                __ATOMIC_RELAXED);
    uint32_t word = PEEK(*word_of(latch));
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
    for (unsigned spins = 0, naps = 0; naps < NAPS; spins++) {
        uint8_t state = PEEK(*latch);
        if (state == LATCH_STALLED)
            return false;
        if (state == LATCH_FREE && latch_try(latch))
            return true;
        if (spins < SPINS)
            __builtin_ia32_pause();
        else
            naps += nap(latch);
    }
    uint8_t wanted = LATCH_WANTED;
    __atomic_compare_exchange_n(latch, &wanted, LATCH_STALLED, false, __ATOMIC_RELAXED,
                                __ATOMIC_RELAXED);
    trace_lose(TRACE_LOST_STALLED, 0);
    return false;
}

enum { LEAST_REGION = 512 << 10, MOST_REGION = 16 << 20 };

static PER_TRACE struct {
    uint8_t latch;
    bool exhausted;
    uint64_t next, left, total;
} arena;

/* Regions grow, so that thousands of threads cost the host few of its mappings. */
static bool add_region(uint64_t bytes)
{
    uint64_t size = arena.total < LEAST_REGION ? LEAST_REGION : arena.total;
    size = size > MOST_REGION ? MOST_REGION : size;
    size = size < bytes ? bytes : size;
    long region = map_within_share(size, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (region < 0) {
        arena.exhausted = true;
        trace_lose(TRACE_LOST_MEMORY, (int)-region);
        return false;
    }
    SYSCALL(SYS_madvise, region, size, MADV_NOHUGEPAGE);
    arena.next = (uint64_t)region;
    arena.left = size;
    arena.total += size;
    return true;
}

void *private_allocate(uint64_t bytes)
{
    bytes = in_whole_lines(bytes);
    void *memory = NULL;
    if (!latch_take(&arena.latch))
        return NULL;
    if (bytes <= arena.left || (!arena.exhausted && add_region(bytes))) {
        memory = (void *)arena.next;
        arena.next += bytes;
        arena.left -= bytes;
    }
    latch_release(&arena.latch);
    return memory;
}
