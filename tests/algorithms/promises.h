/* The algorithms' table with each promise in a form that can be tested. The model checks and the
 * tests on real threads both read it, and both fail on a promise that they do not know. */
#ifndef TESTS_ALGORITHMS_PROMISES_H
#define TESTS_ALGORITHMS_PROMISES_H

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

/* The first of `arrivals` holds a rwlock, and the others come one by one. Then it leaves. */
struct rwlock_ordering {
    const char *arrivals; /* R or W */
    const char *entries;  /* the order in which they get in, by position */
};

enum { RWLOCK_ORDERINGS = 4 };

struct promise {
    const char *text;
    bool in_order; /* threads that wait are served in order of arrival */

    /* While a thread waits and the lock is held long enough for it to run, the lock is taken at
     * most this many times for each other thread. 0: no limit. */
    unsigned turns_each;

    struct rwlock_ordering orderings[RWLOCK_ORDERINGS];
};

/* In "RWR", "021" means that the second reader got in while the first still held the lock. */
static const struct promise promises[] = {
    {.text = "none on order"},
    {.text = "first come, first served", .in_order = true, .turns_each = 1},
    {.text = "overtaken at most n-1 times", .turns_each = 1},
    {.text = "no starvation",
     .turns_each = 3,
     .orderings = {{"RWR", "012"}, {"WRW", "012"}, {"WWR", "012"}}},
    {.text = "readers wait only for a writer that is in",
     .orderings = {{"RWR", "021"}, {"WRW", "012"}}},
    {.text = "readers favored", .orderings = {{"RWR", "021"}, {"WRW", "012"}, {"WWR", "021"}}},
    {.text = "a waiting writer stops new readers",
     .orderings = {{"RWR", "012"}, {"WRW", "021"}, {"WWR", "012"}}},
    {.text = "writers favored", .orderings = {{"RWR", "012"}, {"WRW", "021"}, {"WWR", "012"}}},
    {.text = "read and write phases alternate",
     .orderings = {{"RWR", "012"}, {"WRW", "012"}, {"WWR", "021"}}},
    {.text = "nobody leaves a round early"},
};

static inline const struct promise *promise_named(const char *text)
{
    for (size_t i = 0; i < sizeof promises / sizeof *promises; i++)
        if (strcmp(promises[i].text, text) == 0)
            return &promises[i];
    return NULL;
}

#endif
