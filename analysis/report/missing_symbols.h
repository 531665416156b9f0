/* The modules whose symbols would make a report easier to read. */
#ifndef ANALYSIS_REPORT_MISSING_SYMBOLS_H
#define ANALYSIS_REPORT_MISSING_SYMBOLS_H

#include "analysis/report/groups.h"
#include "analysis/report/report.h"

struct missing_symbols {
    const char **modules; /* paths; the array is to be freed */
    size_t count;
    char *advice; /* sentences that name them, to free; NULL if there are none */
};

/* Looks at the code that the findings and the top locks name. A module whose file is missing has a
 * warning instead. */
struct missing_symbols find_missing_symbols(const struct report *report,
                                            const struct grouping *grouping);
void missing_symbols_free(struct missing_symbols *missing);

#endif
