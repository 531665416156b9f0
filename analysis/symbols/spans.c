#include "analysis/symbols/spans.h"

#include "analysis/base/memory.h"

static int by_start(const void *left, const void *right)
{
    const struct address_span *a = left, *b = right;
    if (a->start != b->start)
        return COMPARE(a->start, b->start);
    if (a->merit != b->merit)
        return COMPARE(a->merit, b->merit);
    return COMPARE(a->reach, b->reach);
}

void spans_sort(struct spans *spans)
{
    for (size_t i = 0; i < spans->count; i++)
        spans->items[i].reach = spans->count - i; /* of equals, the first added wins */
    sort(spans->items, spans->count, sizeof *spans->items, by_start);
    uint64_t reach = 0;
    for (size_t i = 0; i < spans->count; i++) {
        reach = spans->items[i].end > reach ? spans->items[i].end : reach;
        spans->items[i].reach = reach;
    }
}

static uint64_t start_of(const void *span)
{
    return ((const struct address_span *)span)->start;
}

const struct address_span *spans_find(const struct spans *spans, uint64_t address)
{
    size_t low =
        lower_bound(spans->items, spans->count, sizeof *spans->items, start_of, address + 1);
    for (; low > 0 && spans->items[low - 1].reach > address; low--)
        if (spans->items[low - 1].end > address)
            return &spans->items[low - 1];
    return NULL;
}
