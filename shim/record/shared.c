#include "shim/record/shared.h"

#include <sys/mman.h>
#include <time.h>

#include "shim/platform/syscall.h"
#include "shim/record/file.h"

/* Patience is counted in naps, not by the clock, so it stretches on an overloaded machine. */
enum { SPINS = 200, YIELDS = 4, NAPS = 4000, NAP_NS = 200000 };

bool latch_wait(uint8_t *latch)
{
    for (unsigned round = 0; round < SPINS + YIELDS + NAPS; round++) {
        uint8_t state = PEEK(*latch);
        if (state == LATCH_STALLED)
            return false;
        if (state == LATCH_FREE && latch_try(latch))
            return true;
        if (round < SPINS)
            __builtin_ia32_pause();
        else if (round < SPINS + YIELDS)
            SYSCALL(SYS_sched_yield);
        else
            SYSCALL(SYS_nanosleep, &(struct timespec){.tv_nsec = NAP_NS});
    }
    uint8_t held = LATCH_HELD;
    __atomic_compare_exchange_n(latch, &held, LATCH_STALLED, false, __ATOMIC_RELAXED,
                                __ATOMIC_RELAXED);
    trace_lose(TRACE_LOST_STALLED, 0);
    return false;
}

enum { LEAST_REGION = 512 << 10, MOST_REGION = 16 << 20 };

static PER_TRACE struct {
    uint8_t latch;
    uint64_t next, left, total;
} arena;

/* Regions grow, so that thousands of threads cost the host few of its mappings. */
static bool add_region(uint64_t bytes)
{
    uint64_t size = arena.total < LEAST_REGION ? LEAST_REGION : arena.total;
    size = size > MOST_REGION ? MOST_REGION : size;
    size = size < bytes ? bytes : size;
    long region = SYSCALL(SYS_mmap, NULL, size, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (region < 0) {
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
    bytes = (bytes + CACHE_LINE_BYTES - 1) & -(uint64_t)CACHE_LINE_BYTES;
    void *memory = NULL;
    if (!latch_take(&arena.latch))
        return NULL;
    if (bytes <= arena.left || add_region(bytes)) {
        memory = (void *)arena.next;
        arena.next += bytes;
        arena.left -= bytes;
    }
    latch_release(&arena.latch);
    return memory;
}
