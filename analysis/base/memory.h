/* Allocation that never returns NULL: without memory the command ends with a message. */
#ifndef ANALYSIS_BASE_MEMORY_H
#define ANALYSIS_BASE_MEMORY_H

#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

_Noreturn void out_of_memory(void);

/* Zeroed; to be freed. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
void *reallocate(void *items, size_t count, size_t size) __attribute__((returns_nonnull));

/* `APPEND(items, count) = item;` grows an array that began as NULL with a count of 0. Its capacity
 * follows from the count, which may also be lowered. Both arguments are evaluated several times. */
#define APPEND(items, count) \
    (*((items) = grow_array((items), (count), sizeof(__typeof__(*(items)))), &(items)[(count)++]))
void *grow_array(void *items, size_t count, size_t size) __attribute__((returns_nonnull));

/* qsort() that accepts an empty array which is NULL. */
void sort(void *items, size_t count, size_t size, int (*compare)(const void *, const void *));

/* How many items have a key below `key`, in an array that is sorted by key. */
static inline size_t lower_bound(const void *items, size_t count, size_t size,
                                 uint64_t (*key_of)(const void *item), uint64_t key)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (key_of((const char *)items + middle * size) < key)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

/* -1, 0 or 1, for comparison functions. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

/* For sorting an array of uint64_t. */
int compare_numbers(const void *left, const void *right);

/* Many allocations with one lifetime. All zero is an empty arena. */
struct arena {
    struct arena_block *blocks;
    size_t used, capacity; /* of the first block */
};

/* Zeroed. */
void *arena_allocate(struct arena *arena, size_t count, size_t size)
    __attribute__((returns_nonnull));
void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size)
    __attribute__((returns_nonnull));
void arena_free(struct arena *arena);

#endif
