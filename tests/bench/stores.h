/* Counts every store that a function makes outside the threads' stacks, by cache line.
 *
 * All other writable memory is write-protected. Each fault is noted, let through for one
 * instruction with the trap flag, and the page protected again. Unlike a comparison of memory, this
 * also sees a word that is changed and changed back. */
#ifndef TESTS_BENCH_STORES_H
#define TESTS_BENCH_STORES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CACHE_LINE = 64, MOST_LINES = 4096 };

struct stores {
    size_t count, line_count;
    uintptr_t lines[MOST_LINES];
};

/* Zeroed memory that is never protected, for thread stacks and results. Call before any thread is
 * started, from the main thread. */
void *unwatched_memory(size_t size);

/* `stores` and the caller's stack must be unwatched. Other threads may write only to such memory.
 * With NULL, it only calls the function. */
void count_stores(void (*function)(void), struct stores *stores);

bool stores_touch(const struct stores *stores, uintptr_t line);

#endif
