/* The dependencies that lie on some cycle, grouped where only their thread and epochs differ. */
#ifndef ANALYSIS_DETECT_ORDER_REQUESTS_H
#define ANALYSIS_DETECT_ORDER_REQUESTS_H

#include "analysis/base/memory.h"
#include "analysis/detect/order/vertices.h"

/* A use of a lock, as vertices.h numbers it. */
struct numbered_use {
    uint32_t vertex, object, capacity;
    bool reads;
};

struct request {
    const struct dependency *dependency; /* the first occurrence */
    const struct dependency **occurrences;
    const struct numbered_use *held; /* the lockset; parallel to dependency->held */
    struct numbered_use wanted;
    uint32_t occurrence_count, held_count;
};

struct requests {
    struct request *items;
    size_t count;
    struct arena arena;
};

struct requests requests_create(const struct vertices *vertices);
void requests_free(struct requests *requests);

/* Whether later readers of the wanted lock must wait for as long as this request does. */
bool holds_back_readers(const struct dependency *dependency);

#endif
