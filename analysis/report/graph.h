/* The lock-order graph, cut to a size that can be drawn: an edge leads from a lock to one that was
 * asked for while holding it.
 *
 * A node is a group of locks. Only the locks of a cycle get nodes of their own, and come first. If
 * the groups are too many, the least used are left out. */
#ifndef ANALYSIS_REPORT_GRAPH_H
#define ANALYSIS_REPORT_GRAPH_H

#include "analysis/report/groups.h"
#include "analysis/report/report.h"

struct graph_node {
    const struct lock *lock; /* the first, if it stands for several of one group */
    size_t members;
    uint64_t contended_ns;
    const struct finding *cycle; /* the worst that passes through it; may be NULL */
};

/* Its uses are those of its cycle, or else of the first time that it was met. */
struct graph_edge {
    size_t from, to;
    struct use held, wanted;
    uint32_t thread; /* serial */
    bool blocks;     /* false if only ever through a try or timed call */
    const struct finding *cycle;
};

struct graph {
    struct graph_node *nodes;
    struct graph_edge *edges;
    size_t node_count, edge_count;
    size_t omitted_locks;
    bool omits_edges; /* between the nodes that it has */
    bool has_cycle;
};

struct graph graph_build(const struct report *report, const struct grouping *grouping,
                         size_t most_nodes);
void graph_free(struct graph *graph);

const char *graph_node_name(const struct graph_node *node);

#endif
