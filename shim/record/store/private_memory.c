#include "shim/record/store/private_memory.h"

#include <sys/mman.h>

#include "shim/platform/syscall.h"
#include "shim/record/store/address_space.h"
#include "shim/record/store/latch.h"
#include "shim/record/store/loss.h"

enum { LEAST_REGION = 512 << 10, MOST_REGION = 16 << 20 };

static PER_TRACE struct {
    uint8_t latch;
    bool exhausted;
    uint64_t next, left, total;
} arena;

static long map_region(uint64_t bytes)
{
    long region = map_within_share(bytes, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (region >= 0)
        SYSCALL(SYS_madvise, region, bytes, MADV_NOHUGEPAGE);
    return region;
}

/* Regions grow, so that thousands of threads cost the host few of its mappings. */
static bool add_region(uint64_t bytes)
{
    uint64_t size = arena.total < LEAST_REGION ? LEAST_REGION : arena.total;
    size = size > MOST_REGION ? MOST_REGION : size;
    size = size < bytes ? bytes : size;
    long region = map_region(size);
    if (region < 0) {
        arena.exhausted = true;
        trace_lose(TRACE_LOST_MEMORY, (int)-region);
        return false;
    }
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

void *private_allocate_if_room(uint64_t bytes)
{
    long region = is_within_share(SPARE_FACTOR * bytes) ? map_region(bytes) : -ENOMEM;
    return region < 0 ? NULL : (void *)region;
}
