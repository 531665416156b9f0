#include "analysis/base/memory.h"

#include <stdalign.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 4, ARENA_BLOCK = 64 << 10, EXIT_NO_MEMORY = 2 };

struct arena_block {
    struct arena_block *next;
    alignas(uint64_t) unsigned char bytes[];
};

void out_of_memory(void)
{
    (void)fputs("lockscope: out of memory\n", stderr);
    exit(EXIT_NO_MEMORY);
}

static size_t total_size(size_t count, size_t size)
{
    size_t total = 0;
    if (__builtin_mul_overflow(count, size, &total) || total > PTRDIFF_MAX)
        out_of_memory();
    return total ? total : 1;
}

void *allocate(size_t count, size_t size)
{
    void *items = calloc(1, total_size(count, size));
    if (!items)
        out_of_memory();
    return items;
}

void *reallocate(void *items, size_t count, size_t size)
{
    void *moved = realloc(items, total_size(count, size));
    if (!moved)
        out_of_memory();
    return moved;
}

void *grow_array(void *items, size_t count, size_t size)
{
    if (!items)
        return allocate(FIRST_CAPACITY, size);
    if (count >= FIRST_CAPACITY && (count & (count - 1)) == 0)
        return reallocate(items, 2 * count, size);
    return items;
}

int compare_numbers(const void *left, const void *right)
{
    return COMPARE(*(const uint64_t *)left, *(const uint64_t *)right);
}

void sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *))
{
    if (count > 1)
        qsort(items, count, size, compare);
}

static void *add_block(struct arena_block **link, size_t size)
{
    struct arena_block *block = allocate(1, sizeof *block + size);
    block->next = *link;
    *link = block;
    return block->bytes;
}

void *arena_allocate(struct arena *arena, size_t count, size_t size)
{
    size_t total = (total_size(count, size) + alignof(uint64_t) - 1) & -alignof(uint64_t);
    /* A large request gets a block of its own, behind the one that is being filled. */
    if (total > ARENA_BLOCK / 4)
        return add_block(arena->blocks ? &arena->blocks->next : &arena->blocks, total);
    if (total > arena->capacity - arena->used) {
        add_block(&arena->blocks, ARENA_BLOCK);
        arena->used = 0;
        arena->capacity = ARENA_BLOCK;
    }
    arena->used += total;
    return arena->blocks->bytes + arena->used - total;
}

void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size)
{
    void *copy = arena_allocate(arena, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

void arena_free(struct arena *arena)
{
    while (arena->blocks) {
        struct arena_block *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    *arena = (struct arena){0};
}
