#include "analysis/detect/order/edges.h"

#include <stdlib.h>

#include "analysis/base/hash.h"
#include "analysis/base/numbering.h"
#include "analysis/detect/identity.h"
#include "analysis/detect/order/derived.h"
#include "analysis/detect/suppressions.h"

static uint32_t node_of(uint32_t vertex, bool reads)
{
    return 2 * vertex + reads;
}

static void add_edge(struct graph *graph, const struct request *request, uint32_t hold,
                     uint32_t from, uint32_t to)
{
    APPEND(graph->edges, graph->edge_count) = (struct edge){from, to, hold, NO_SITE, request};
}

static bool is_wanted_lock(const struct request *request, const struct numbered_use *held)
{
    return held->object != NO_VERTEX && held->object == request->wanted.object;
}

/* A request for a lock that the thread holds either never waits, or hangs without help. The
 * exceptions are another unit of a semaphore, and a repeated read that queues behind writers. */
static bool waits_for_others(const struct request *request)
{
    if (request->dependency->blocking_mode != TRACE_FOREVER)
        return false;
    for (uint32_t i = 0; i < request->held_count; i++)
        if (is_wanted_lock(request, &request->held[i]))
            return request->wanted.capacity > 1 ||
                   (request->wanted.reads && request->held[i].reads &&
                    request->dependency->wanted.lock->site->traits & TRACE_REREAD_QUEUES);
    return true;
}

static void add_blocking_edges(struct graph *graph, const struct vertices *vertices,
                               const struct request *request)
{
    uint32_t to = node_of(request->wanted.vertex, request->wanted.reads);
    for (uint32_t i = 0; i < request->held_count; i++) {
        const struct numbered_use *held = &request->held[i];
        if (held->vertex == NO_VERTEX ||
            (held->vertex == request->wanted.vertex && !is_wanted_lock(request, held) &&
             !vertex_nests_both_ways(vertices, held->vertex)))
            continue;
        add_edge(graph, request, i, node_of(held->vertex, false), to);
        if (!held->reads && request->dependency->held[i].lock->type == TRACE_RWLOCK)
            add_edge(graph, request, i, node_of(held->vertex, true), to);
    }
    if (holds_back_readers(request->dependency))
        add_edge(graph, request, NO_HOLD, node_of(request->wanted.vertex, true), to);
}

static bool is_plain_nesting(const struct dependency *dependency)
{
    return !dependency->derivation || dependency->derivation->falls_back;
}

static void add_nesting_edges(struct graph *graph, const struct request *request)
{
    for (uint32_t i = 0; i < request->held_count; i++)
        if (is_wanted_lock(request, &request->held[i]))
            return;
    for (uint32_t i = 0; i < request->held_count; i++) {
        uint32_t from = request->held[i].vertex;
        if (from != NO_VERTEX && from != request->wanted.vertex)
            add_edge(graph, request, i, from, request->wanted.vertex);
    }
}

/* ---- Numbering the code sites ---- */

enum suppression { NOT_ASKED, SHOWN, SUPPRESSED };

struct site_numbers {
    const struct suppressions *suppressions;
    uint8_t *locks; /* enum suppression, by lock */
    struct numbering stack_pairs, sites;
    uint32_t *site_of_pair;
    size_t pair_count;
};

static bool names_suppressed_lock(struct site_numbers *numbering, const struct use *use)
{
    uint8_t *known = &numbering->locks[use->lock->index];
    if (*known == NOT_ASKED && !is_pseudo_lock(use->lock))
        *known = lock_is_suppressed(numbering->suppressions, FINDING_POTENTIAL_DEADLOCK, use->lock)
                     ? SUPPRESSED
                     : SHOWN;
    return *known == SUPPRESSED;
}

static uint32_t site_of(struct site_numbers *numbering, const struct use *held,
                        const struct use *wanted)
{
    const struct suppressions *suppressions = numbering->suppressions;
    bool suppressed = suppressions && (names_suppressed_lock(numbering, held) ||
                                       names_suppressed_lock(numbering, wanted));
    uintptr_t stacks[] = {(uintptr_t)held->stack, (uintptr_t)wanted->stack, suppressed};
    size_t pair = number_key(&numbering->stack_pairs, stacks, sizeof stacks);
    if (pair < numbering->pair_count)
        return numbering->site_of_pair[pair];

    suppressed = suppressed ||
                 stack_is_suppressed(suppressions, FINDING_POTENTIAL_DEADLOCK, held->stack) ||
                 stack_is_suppressed(suppressions, FINDING_POTENTIAL_DEADLOCK, wanted->stack);
    uint64_t code = hash_number(code_site_key(held->stack, wanted->stack), suppressed);
    uint32_t site = (uint32_t)number_key(&numbering->sites, &code, sizeof code);
    APPEND(numbering->site_of_pair, numbering->pair_count) = site;
    return site;
}

static struct components finish(struct graph *graph, struct site_numbers *numbering)
{
    struct components components = {0};
    graph_split(graph, &components);
    for (size_t i = 0; i < components.count; i++) {
        struct graph *component = &components.items[i];
        for (struct edge *edge = component->edges; edge < component->edges + component->edge_count;
             edge++) {
            const struct dependency *dependency = edge->request->dependency;
            if (edge->hold != NO_HOLD)
                edge->site = site_of(numbering, &dependency->held[edge->hold], &dependency->wanted);
        }
        graph_sort(component);
    }
    return components;
}

struct graphs graphs_create(const struct vertices *vertices, const struct requests *requests,
                            const struct suppressions *suppressions)
{
    struct site_numbers numbering = {
        .suppressions = suppressions,
        .locks = allocate(vertices->model->lock_count, sizeof *numbering.locks),
    };
    struct graphs graphs;
    struct graph blocking = {.node_count = node_of(vertices->count, false)};
    for (size_t i = 0; i < requests->count; i++)
        if (waits_for_others(&requests->items[i]))
            add_blocking_edges(&blocking, vertices, &requests->items[i]);
    graphs.blocking = finish(&blocking, &numbering);

    struct graph nesting = {.node_count = vertices->count};
    for (size_t i = 0; i < requests->count; i++)
        if (is_plain_nesting(requests->items[i].dependency))
            add_nesting_edges(&nesting, &requests->items[i]);
    graphs.nesting = finish(&nesting, &numbering);

    graphs.site_count = (uint32_t)numbering.sites.count;
    numbering_free(&numbering.stack_pairs);
    numbering_free(&numbering.sites);
    free(numbering.site_of_pair);
    free(numbering.locks);
    return graphs;
}

void graphs_free(struct graphs *graphs)
{
    components_free(&graphs->blocking);
    components_free(&graphs->nesting);
}
