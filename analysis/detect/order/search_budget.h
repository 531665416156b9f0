/* Counts the steps of a search. Steps, unlike a clock, give the same report on every machine. */
#ifndef ANALYSIS_DETECT_ORDER_SEARCH_BUDGET_H
#define ANALYSIS_DETECT_ORDER_SEARCH_BUDGET_H

#include <stdbool.h>
#include <stdint.h>

struct effort {
    uint64_t spent;
    uint64_t limit; /* of `spent`, for the task in hand */
};

static inline void effort_allow(struct effort *effort, uint64_t steps)
{
    effort->limit = effort->spent + steps;
}

static inline bool effort_exhausted(const struct effort *effort)
{
    return effort->spent > effort->limit;
}

#endif
