/* Gives distinct keys the numbers 0, 1, 2... in the order in which they are first met. */
#ifndef ANALYSIS_BASE_NUMBERING_H
#define ANALYSIS_BASE_NUMBERING_H

#include <stdbool.h>
#include <stddef.h>

#include "analysis/base/memory.h"

/* All zero is an empty one. */
struct numbering {
    const void **keys; /* copies, by number, each followed by a NUL */
    size_t count;
    struct numbered *table;
    struct arena arena;
};

/* A new key gets the old `count`. Keys are compared as bytes, so they must have no padding. */
size_t number_key(struct numbering *numbering, const void *key, size_t size);
size_t number_text(struct numbering *numbering, const char *text);

bool find_number(const struct numbering *numbering, const void *key, size_t size, size_t *number);

void numbering_free(struct numbering *numbering);

#endif
