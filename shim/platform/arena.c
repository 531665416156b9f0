/* A handle counts cache lines. Those from 2^k up to 2^(k+1) lie in chunk k, mapped on first use.
 * The first is part of the library, so that thousands of waiters need no new address space. */
#include "shim/platform/arena.h"

#include <sys/mman.h>

#include "shim/platform/atomics.h"
#include "shim/platform/message.h"
#include "shim/platform/syscall.h"

enum { FIRST_CHUNK = 13, FIRST_HANDLE = 1 << FIRST_CHUNK, CHUNKS = 32, EXACT_SIZES = 4 };

static _Alignas(CACHE_LINE_BYTES) char first_chunk[FIRST_HANDLE * CACHE_LINE_BYTES];
static char *_Atomic chunks[CHUNKS] = {[FIRST_CHUNK] = first_chunk};
static _Atomic bool warned;
static _Atomic uint32_t first_unused = FIRST_HANDLE;

static unsigned log2_floor(uint32_t number)
{
    return 31U - (unsigned)__builtin_clz(number);
}

/* Sizes go 1, 2, 3, 4, 8, 16... cache lines. */
static unsigned size_of(size_t bytes)
{
    uint32_t lines = (uint32_t)((bytes + CACHE_LINE_BYTES - 1) / CACHE_LINE_BYTES);
    return lines <= EXACT_SIZES ? lines - 1 : log2_floor(lines - 1) + 2;
}

static uint32_t lines_of(unsigned size)
{
    return size < EXACT_SIZES ? size + 1 : UINT32_C(1) << (size - 1);
}

static unsigned own_stripe(void)
{
    return thread_number() % ARENA_STRIPES;
}

/* Relaxed: whatever published the handle also published its chunk. */
void *arena_at(uint32_t handle)
{
    unsigned chunk = log2_floor(handle);
    return LOAD(&chunks[chunk], relaxed) + (size_t)(handle - (1U << chunk)) * CACHE_LINE_BYTES;
}

static bool map_chunk(unsigned chunk)
{
    if (LOAD(&chunks[chunk], relaxed))
        return true;
    size_t bytes = (size_t)CACHE_LINE_BYTES << chunk;
    long address = SYSCALL(SYS_mmap, NULL, bytes, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    char *none = NULL;
    if (address >= 0 && !CAS(&chunks[chunk], &none, (char *)address, relaxed))
        SYSCALL(SYS_munmap, address, bytes);
    return address >= 0;
}

/* 0 if there is no memory. */
static uint32_t carve(uint32_t lines)
{
    uint32_t unused = LOAD(&first_unused, relaxed), handle;
    do {
        handle = unused;
        while (log2_floor(handle) != log2_floor(handle + lines - 1))
            handle = 2U << log2_floor(handle);
        if (!map_chunk(log2_floor(handle)))
            return 0;
    } while (!CAS(&first_unused, &unused, handle + lines, relaxed));
    return handle;
}

/* A stack's word is its top handle, below a count of changes that defeats ABA. */
static uint64_t with_top(uint64_t stack, uint32_t handle)
{
    return ((stack >> 32) + 1) << 32 | handle;
}

static uint32_t pop(_Atomic uint64_t *stack)
{
    for (;;) {
        uint64_t seen = LOAD(stack, acquire); /* pairs with arena_give() */
        uint32_t top = (uint32_t)seen;
        if (!top)
            return 0;
        struct arena_header *header = arena_at(top);
        if (CAS(stack, &seen, with_top(seen, LOAD(&header->next_free, relaxed)), relaxed))
            return top;
    }
}

static uint32_t try_take(struct arena *arena, unsigned size)
{
    unsigned own = own_stripe();
    for (unsigned i = 0; i < ARENA_STRIPES; i++) {
        uint32_t handle = pop(&arena->free[(own + i) % ARENA_STRIPES][size]);
        if (handle)
            return handle;
    }
    return carve(lines_of(size));
}

uint32_t arena_take(struct arena *arena, size_t bytes)
{
    uint32_t handle;
    for (unsigned attempt = 0; !(handle = try_take(arena, size_of(bytes))); attempt++) {
        if (!EXCHANGE(&warned, true, relaxed))
            message("warning: out of memory: locks must wait for others to give back their state",
                    NULL);
        back_off(attempt);
    }
    return handle;
}

void arena_give(struct arena *arena, uint32_t handle, size_t bytes)
{
    _Atomic uint64_t *stack = &arena->free[own_stripe()][size_of(bytes)];
    struct arena_header *header = arena_at(handle);
    uint64_t seen = LOAD(stack, relaxed);
    do
        STORE(&header->next_free, (uint32_t)seen, relaxed);
    while (!CAS(stack, &seen, with_top(seen, handle), release)); /* pairs with pop() */
}
