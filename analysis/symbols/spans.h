/* Ranges of addresses, each with a meaning, to be looked up by address. They may overlap. */
#ifndef ANALYSIS_SYMBOLS_SPANS_H
#define ANALYSIS_SYMBOLS_SPANS_H

#include <stddef.h>
#include <stdint.h>

struct address_span {
    uint64_t start, end;
    void *meaning;
    unsigned merit; /* among spans that start together, the highest wins */
    uint64_t reach; /* the highest end up to here */
};

/* Grow it with APPEND, then call spans_sort(). */
struct spans {
    struct address_span *items; /* to be freed */
    size_t count;
};

void spans_sort(struct spans *spans);

/* Of the spans that hold the address, the one that starts last; or NULL. */
const struct address_span *spans_find(const struct spans *spans, uint64_t address);

#endif
