/* blocking.c, arena.c and tid.c, for the checker. */
#include <errno.h>

#include "shim/platform/arena.h"
#include "shim/platform/atomics.h"
#include "shim/platform/tid.h"
#include "tests/model_check/checker.h"

enum { FIRST_BLOCK = 2, BLOCKS = 32, BLOCK_BYTES = 256 };

static struct block {
    struct arena *arena;
    bool in_use;
    _Alignas(uint64_t) char bytes[BLOCK_BYTES];
} blocks[BLOCKS];

struct process_page process_page;

uint32_t fork_generation_renew(void)
{
    return ++process_page.generation;
}

/* Each run is a fork of the last, which empties the wait queues. */
void machine_reset(void)
{
    fork_generation_renew();
    for (uint32_t i = 0; i < BLOCKS; i++) {
        blocks[i].arena = NULL;
        blocks[i].in_use = false;
    }
}

void machine_audit(void)
{
    for (uint32_t i = 0; i < BLOCKS; i++)
        MODEL_ASSERT(!blocks[i].in_use);
}

static _Atomic uint32_t *link_of(uint32_t handle)
{
    return &((struct arena_header *)arena_at(handle))->next_free;
}

/* Reuses a block as early as it can, to show up stale handles. */
uint32_t arena_take(struct arena *arena, size_t bytes)
{
    uint32_t handle = FIRST_BLOCK;
    while (blocks[handle].in_use || (blocks[handle].arena && blocks[handle].arena != arena))
        handle++;
    MODEL_ASSERT(bytes <= BLOCK_BYTES && handle + 1 < BLOCKS);
    bool reused = blocks[handle].arena;
    blocks[handle].arena = arena;
    blocks[handle].in_use = true;
    if (reused)
        EXCHANGE(link_of(handle), 0, acquire); /* pairs with arena_give() */
    return handle;
}

void arena_give(struct arena *arena, uint32_t handle, size_t bytes)
{
    (void)bytes;
    STORE(link_of(handle), 1, release);
    MODEL_ASSERT(blocks[handle].in_use && blocks[handle].arena == arena);
    blocks[handle].in_use = false;
}

void *arena_at(uint32_t handle)
{
    MODEL_ASSERT(handle >= FIRST_BLOCK && handle < BLOCKS);
    return blocks[handle].bytes;
}

bool spin_turn(struct spin *spin, struct deadline *deadline)
{
    if (deadline && deadline->until && model_chance(8))
        deadline->error = ETIMEDOUT;
    if (deadline_passed(deadline) || !(model_spins() ? !spin->bounded : model_chance(3)))
        return false;
    spin->turns++;
    model_yield();
    return true;
}

void spin_end(const struct spin *spin)
{
    (void)spin;
}

void futex_sleep(_Atomic uint32_t *word, uint32_t expected, uint32_t bits,
                 struct deadline *deadline)
{
    if (model_chance(16))
        return;
    bool timed = deadline && deadline->until;
    if (!model_sleep(word, expected, bits, timed) && timed)
        deadline->error = ETIMEDOUT;
}

void futex_wake(_Atomic uint32_t *word, uint32_t bits)
{
    model_wake(word, bits);
}

/* It ends at once: early, as by a wake-up, or with the time run out. */
bool futex_sleep_while_stores_drain(_Atomic uint32_t *word, uint32_t expected, uint32_t bits,
                                    struct deadline *deadline)
{
    (void)word, (void)expected, (void)bits, (void)deadline;
    if (model_chance(2))
        return false;
    model_fence_all_threads();
    return true;
}

uint32_t thread_number(void)
{
    return model_thread() % MODEL_THREADS;
}

bool now_and_then(void)
{
    return model_chance(2);
}

/* A millisecond passes whenever the threads settle, and at other times by chance. */
uint64_t monotonic_ns(void)
{
    return model_time() * UINT64_C(2000000) + (model_chance(2) ? 1000000 : 0);
}

uint64_t signals_block(void)
{
    return 0;
}

void signals_restore(uint64_t mask)
{
    (void)mask;
}

void cleanup_push(struct cleanup *cleanup, void (*undo)(void *), void *argument)
{
    (void)cleanup;
    (void)undo;
    (void)argument;
}

void cleanup_pop(struct cleanup *cleanup)
{
    (void)cleanup;
}
