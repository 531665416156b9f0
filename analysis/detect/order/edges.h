/* The two graphs that requests make, each cut into strongly connected components, sorted. */
#ifndef ANALYSIS_DETECT_ORDER_EDGES_H
#define ANALYSIS_DETECT_ORDER_EDGES_H

#include "analysis/detect/finding.h"
#include "analysis/detect/order/graph.h"
#include "analysis/detect/order/requests.h"

struct graphs {
    /* Who can keep whom waiting for ever. A node is a vertex and the mode asked for, so one reader
     * blocks another only through a queued writer. */
    struct components blocking;
    struct components nesting; /* what was taken under what, however harmlessly */
    uint32_t site_count;
};

/* Suppressed uses of a code site get a site of their own, so that they hide no others. */
struct graphs graphs_create(const struct vertices *vertices, const struct requests *requests,
                            const struct suppressions *suppressions);
void graphs_free(struct graphs *graphs);

#endif
