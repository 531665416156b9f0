/* Directed graphs as lists of edges, and their strongly connected components. */
#ifndef ANALYSIS_DETECT_ORDER_GRAPH_H
#define ANALYSIS_DETECT_ORDER_GRAPH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define NO_SITE UINT32_MAX
#define NO_HOLD UINT32_MAX
#define UNREACHED UINT32_MAX

/* A thread that makes `request` keeps those who ask for `from` waiting, and itself asks for `to`.
 */
struct edge {
    uint32_t from, to;
    uint32_t hold; /* which of its holds blocks them; NO_HOLD for a writer that is queued */
    uint32_t site; /* number of the code site; NO_SITE with NO_HOLD */
    const struct request *request;
};

struct graph {
    struct edge *edges;
    size_t edge_count;
    uint32_t node_count;
};

/* Each node's strongly connected component, as a number below the node count. To be freed. */
uint32_t *graph_components(const struct graph *graph);

/* The strongly connected components that contain a cycle. The nodes of each are numbered afresh,
 * but nodes and edges keep their order. */
struct components {
    struct graph *items;
    size_t count;
};

/* Appends the graph's components, largest first, and frees its edges. */
void graph_split(struct graph *graph, struct components *components);
void components_free(struct components *components);

/* Orders the edges by `from`, `to` and `site`, which the functions below rely on. */
void graph_sort(struct graph *graph);

struct edge_range {
    const struct edge *first, *end;
};

struct edge_range edges_from(const struct graph *graph, uint32_t from);

/* Calls `visit` for each two opposite bundles: a bundle is the edges of one site between two nodes.
 * Loops are opposite to loops, their own bundle included. Stops when `visit` returns false. */
bool graph_visit_opposites(const struct graph *graph,
                           bool (*visit)(void *context, struct edge_range forth,
                                         struct edge_range back),
                           void *context);

/* Shortest paths to one node. */
struct paths {
    const struct graph *graph;
    uint32_t *distance;       /* in edges, by node; or UNREACHED */
    const struct edge **next; /* by node: how such a path begins */
    uint32_t *reached, reached_count;
    size_t *first_inward, *inward;
};

struct paths paths_create(const struct graph *graph);
void paths_free(struct paths *paths);

/* Uses only the edges that `admits` accepts. Returns how many edges it looked at. */
size_t paths_find(struct paths *paths, uint32_t goal,
                  bool (*admits)(void *context, const struct edge *edge), void *context);

#endif
