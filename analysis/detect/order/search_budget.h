/* Counts the steps of a search. Steps, unlike a clock, give the same report on every machine. */
#ifndef ANALYSIS_DETECT_ORDER_SEARCH_BUDGET_H
#define ANALYSIS_DETECT_ORDER_SEARCH_BUDGET_H

#include <stdbool.h>
#include <stdint.h>

struct search_budget {
    uint64_t spent;
    uint64_t limit; /* of `spent`, for the task in hand */
};

static inline void budget_allow(struct search_budget *budget, uint64_t steps)
{
    budget->limit = budget->spent + steps;
}

static inline bool budget_exhausted(const struct search_budget *budget)
{
    return budget->spent > budget->limit;
}

#endif
