#include "analysis/detect/order/graph.h"

#include <stdlib.h>

#include "analysis/base/memory.h"

/* Lists the edges' indexes by the node that they enter; those of node n start at `(*first)[n]`. */
static size_t *list_inward(const struct graph *graph, size_t **first)
{
    size_t *inward = allocate(graph->edge_count, sizeof *inward);
    size_t *starts = *first = allocate((size_t)graph->node_count + 2, sizeof *starts);
    for (size_t i = 0; i < graph->edge_count; i++)
        starts[graph->edges[i].to + 2]++;
    for (size_t node = 0; node < graph->node_count; node++)
        starts[node + 2] += starts[node + 1];
    for (size_t i = 0; i < graph->edge_count; i++)
        inward[starts[graph->edges[i].to + 1]++] = i;
    return inward;
}

/* Tarjan's algorithm (1972), on the reversed graph, which has the same components. */
struct tarjan {
    const struct graph *graph;
    size_t *first, *inward;
    uint32_t *number, *low, *component; /* by node; numbers count from 1 */
    uint32_t *path, *open;
    size_t *cursors; /* by place in the path */
    uint32_t path_count, open_count, numbered;
};

static void enter(struct tarjan *tarjan, uint32_t node)
{
    tarjan->number[node] = tarjan->low[node] = ++tarjan->numbered;
    tarjan->component[node] = UNREACHED;
    tarjan->cursors[tarjan->path_count] = tarjan->first[node];
    tarjan->path[tarjan->path_count++] = tarjan->open[tarjan->open_count++] = node;
}

static void advance(struct tarjan *tarjan)
{
    uint32_t node = tarjan->path[tarjan->path_count - 1];
    size_t *cursor = &tarjan->cursors[tarjan->path_count - 1];
    for (; *cursor < tarjan->first[node + 1]; ++*cursor) {
        uint32_t next = tarjan->graph->edges[tarjan->inward[*cursor]].from;
        if (!tarjan->number[next]) {
            enter(tarjan, next);
            return;
        }
        if (tarjan->component[next] == UNREACHED && tarjan->low[next] < tarjan->low[node])
            tarjan->low[node] = tarjan->low[next];
    }
    tarjan->path_count--;
    while (tarjan->low[node] == tarjan->number[node] && tarjan->component[node] == UNREACHED)
        tarjan->component[tarjan->open[--tarjan->open_count]] = node;
}

uint32_t *graph_components(const struct graph *graph)
{
    size_t nodes = graph->node_count;
    struct tarjan tarjan = {
        .graph = graph,
        .number = allocate(nodes, sizeof(uint32_t)),
        .low = allocate(nodes, sizeof(uint32_t)),
        .component = allocate(nodes, sizeof(uint32_t)),
        .path = allocate(nodes, sizeof(uint32_t)),
        .open = allocate(nodes, sizeof(uint32_t)),
        .cursors = allocate(nodes, sizeof(size_t)),
    };
    tarjan.inward = list_inward(graph, &tarjan.first);
    for (uint32_t node = 0; node < nodes; node++) {
        if (!tarjan.number[node])
            enter(&tarjan, node);
        while (tarjan.path_count)
            advance(&tarjan);
    }
    free(tarjan.first);
    free(tarjan.inward);
    free(tarjan.number);
    free(tarjan.low);
    free(tarjan.path);
    free(tarjan.open);
    free(tarjan.cursors);
    return tarjan.component;
}

static int largest_first(const void *a, const void *b)
{
    return COMPARE(((const struct graph *)b)->edge_count, ((const struct graph *)a)->edge_count);
}

void graph_split(struct graph *graph, struct components *components)
{
    size_t before = components->count;
    uint32_t *component = graph_components(graph);
    uint32_t *renumbered = allocate(graph->node_count, sizeof *renumbered);
    struct graph *parts = allocate(graph->node_count, sizeof *parts);
    for (uint32_t node = 0; node < graph->node_count; node++)
        renumbered[node] = parts[component[node]].node_count++;
    for (size_t i = 0; i < graph->edge_count; i++) {
        struct edge edge = graph->edges[i];
        struct graph *part = &parts[component[edge.from]];
        if (component[edge.from] != component[edge.to])
            continue;
        edge.from = renumbered[edge.from];
        edge.to = renumbered[edge.to];
        APPEND(part->edges, part->edge_count) = edge;
    }
    for (uint32_t node = 0; node < graph->node_count; node++)
        if (parts[node].edges)
            APPEND(components->items, components->count) = parts[node];
    if (components->count > before)
        sort(&components->items[before], components->count - before, sizeof *parts, largest_first);
    free(parts);
    free(renumbered);
    free(component);
    free(graph->edges);
    *graph = (struct graph){0};
}

void components_free(struct components *components)
{
    for (size_t i = 0; i < components->count; i++)
        free(components->items[i].edges);
    free(components->items);
    *components = (struct components){0};
}

static uint64_t ends_of(uint32_t from, uint32_t to)
{
    return (uint64_t)from << 32 | to;
}

static int by_ends_then_site(const void *left, const void *right)
{
    const struct edge *a = left, *b = right;
    int order = COMPARE(ends_of(a->from, a->to), ends_of(b->from, b->to));
    return order ? order : COMPARE(a->site, b->site);
}

void graph_sort(struct graph *graph)
{
    sort(graph->edges, graph->edge_count, sizeof *graph->edges, by_ends_then_site);
}

static uint64_t ends_of_edge(const void *item)
{
    const struct edge *edge = item;
    return ends_of(edge->from, edge->to);
}

static const struct edge *first_at_or_after(const struct graph *graph, uint64_t ends)
{
    return &graph->edges[lower_bound(graph->edges, graph->edge_count, sizeof *graph->edges,
                                     ends_of_edge, ends)];
}

struct edge_range edges_from(const struct graph *graph, uint32_t from)
{
    return (struct edge_range){first_at_or_after(graph, ends_of(from, 0)),
                               first_at_or_after(graph, ends_of(from + 1, 0))};
}

static struct edge_range bundle_at(const struct graph *graph, const struct edge *first)
{
    struct edge_range bundle = {first, first};
    while (bundle.end < graph->edges + graph->edge_count && !by_ends_then_site(first, bundle.end))
        bundle.end++;
    return bundle;
}

bool graph_visit_opposites(const struct graph *graph,
                           bool (*visit)(void *context, struct edge_range forth,
                                         struct edge_range back),
                           void *context)
{
    const struct edge *end = graph->edges + graph->edge_count;
    for (struct edge_range forth = {.end = graph->edges}; forth.end < end;) {
        forth = bundle_at(graph, forth.end);
        uint32_t from = forth.first->from, to = forth.first->to;
        if (from > to)
            continue;
        struct edge_range back = {.end = from == to ? forth.first
                                                    : first_at_or_after(graph, ends_of(to, from))};
        while (back.end < end && back.end->from == to && back.end->to == from) {
            back = bundle_at(graph, back.end);
            if (!visit(context, forth, back))
                return false;
        }
    }
    return true;
}

struct paths paths_create(const struct graph *graph)
{
    struct paths paths = {
        .graph = graph,
        .distance = allocate(graph->node_count, sizeof *paths.distance),
        .next = allocate(graph->node_count, sizeof(struct edge *)),
        .reached = allocate(graph->node_count, sizeof *paths.reached),
    };
    paths.inward = list_inward(graph, &paths.first_inward);
    for (uint32_t node = 0; node < graph->node_count; node++)
        paths.distance[node] = UNREACHED;
    return paths;
}

void paths_free(struct paths *paths)
{
    free(paths->distance);
    free(paths->next);
    free(paths->reached);
    free(paths->first_inward);
    free(paths->inward);
}

size_t paths_find(struct paths *paths, uint32_t goal,
                  bool (*admits)(void *context, const struct edge *edge), void *context)
{
    size_t looked_at = 0;
    while (paths->reached_count)
        paths->distance[paths->reached[--paths->reached_count]] = UNREACHED;
    paths->distance[goal] = 0;
    paths->reached[paths->reached_count++] = goal;
    for (uint32_t i = 0; i < paths->reached_count; i++) {
        uint32_t node = paths->reached[i];
        for (size_t j = paths->first_inward[node]; j < paths->first_inward[node + 1]; j++) {
            const struct edge *edge = &paths->graph->edges[paths->inward[j]];
            looked_at++;
            if (paths->distance[edge->from] != UNREACHED || !admits(context, edge))
                continue;
            paths->distance[edge->from] = paths->distance[node] + 1;
            paths->next[edge->from] = edge;
            paths->reached[paths->reached_count++] = edge->from;
        }
    }
    return looked_at;
}
