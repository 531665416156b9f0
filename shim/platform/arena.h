/* Memory for what does not fit inside an object, without malloc and without a lock.
 *
 * A block is named by a 32-bit handle, never 0. It is zero when new, is only ever reused within its
 * own arena, and stays readable for good. While free it keeps its contents, but for the header. */
#ifndef SHIM_PLATFORM_ARENA_H
#define SHIM_PLATFORM_ARENA_H

#include <stddef.h>
#include <stdint.h>

#include "shim/platform/compiler.h"

enum { ARENA_STRIPES = 8, ARENA_SIZES = 32 };

/* Every block starts with one. */
struct arena_header {
    _Atomic uint32_t next_free;
};

/* Stacks of free blocks. Threads prefer different stripes, so that they share no cache line. */
struct arena {
    _Alignas(CACHE_LINE_BYTES) _Atomic uint64_t free[ARENA_STRIPES][ARENA_SIZES];
};

/* A lock call has no way to fail, so without memory this waits for a block to be given back. */
uint32_t arena_take(struct arena *arena, size_t bytes);
void arena_give(struct arena *arena, uint32_t handle, size_t bytes);
void *arena_at(uint32_t handle);

#endif
