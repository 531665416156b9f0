#include "analysis/report/graph.h"

#include <stdlib.h>

#include "analysis/base/numbering.h"
#include "analysis/report/figures.h"
#include "analysis/symbols/names.h"

enum { EDGES_PER_NODE = 3 };

/* A lock's place in the graph is one of these, or FIRST_NODE plus the index of its node. */
enum { UNORDERED, UNPLACED, FIRST_NODE };

struct places {
    uint32_t *of_lock, *of_site;
};

struct builder {
    struct graph graph;
    size_t most_nodes;
    struct places *places; /* by process */
    struct numbering edge_ends;
};

static uint32_t *place_of(const struct builder *builder, const struct lock *lock)
{
    return &builder->places[lock->model->number].of_lock[lock->index];
}

/* Puts the lock in the node that `place` names, made if there is none yet and there is room. */
static void place_lock(struct builder *builder, const struct lock *lock, uint32_t *place)
{
    struct graph *graph = &builder->graph;
    if (*place < FIRST_NODE) {
        if (graph->node_count == builder->most_nodes)
            return;
        *place = (uint32_t)(FIRST_NODE + graph->node_count);
        APPEND(graph->nodes, graph->node_count) = (struct graph_node){.lock = lock};
    }
    graph->nodes[*place - FIRST_NODE].members++;
    *place_of(builder, lock) = *place;
}

static void add_edge(struct builder *builder, const struct lock *from, const struct lock *to,
                     struct graph_edge edge)
{
    struct graph *graph = &builder->graph;
    uint32_t ends[] = {*place_of(builder, from), *place_of(builder, to)};
    if (ends[0] < FIRST_NODE || ends[1] < FIRST_NODE)
        return;
    size_t known = 0;
    if (graph->edges && find_number(&builder->edge_ends, ends, sizeof ends, &known)) {
        graph->edges[known].blocks = graph->edges[known].blocks || edge.blocks;
    } else if (graph->edge_count / EDGES_PER_NODE >= builder->most_nodes) {
        graph->omits_edges = true;
    } else {
        number_key(&builder->edge_ends, ends, sizeof ends);
        edge.from = ends[0] - FIRST_NODE;
        edge.to = ends[1] - FIRST_NODE;
        APPEND(graph->edges, graph->edge_count) = edge;
    }
}

static void add_cycle_lock(struct builder *builder, const struct lock *lock,
                           const struct finding *finding)
{
    uint32_t *place = place_of(builder, lock);
    if (*place >= FIRST_NODE)
        return;
    size_t before = builder->graph.node_count;
    place_lock(builder, lock, place);
    if (builder->graph.node_count > before)
        builder->graph.nodes[before].cycle = finding;
}

/* With --by-site, the next step holds not the wanted lock itself but another of its site. */
static const struct lock *step_target(const struct finding *finding, size_t index)
{
    const struct lock *wanted = finding->steps[index].wants.lock;
    const struct lock *next = finding->steps[(index + 1) % finding->step_count].holds.lock;
    bool predicted = finding->kind > FINDING_PROBABLE_HANG;
    return predicted && next && next->site == wanted->site ? next : wanted;
}

static void add_cycle(struct builder *builder, const struct finding *finding)
{
    if (finding->kind > FINDING_POTENTIAL_DEADLOCK && finding->kind != FINDING_LOCK_ORDER)
        return;
    for (size_t i = 0; i < finding->step_count; i++) {
        const struct step *step = &finding->steps[i];
        if (!step->holds.lock || !step->wants.lock)
            continue;
        const struct lock *target = step_target(finding, i);
        add_cycle_lock(builder, step->holds.lock, finding);
        add_cycle_lock(builder, target, finding);
        add_edge(builder, step->holds.lock, target,
                 (struct graph_edge){.held = step->holds,
                                     .wanted = step->wants,
                                     .thread = step->thread,
                                     .blocks = finding->kind != FINDING_LOCK_ORDER,
                                     .cycle = finding});
    }
}

typedef void order_visitor(struct builder *builder, const struct dependency *dependency,
                           const struct use *held);

static void visit_orders(struct builder *builder, const struct model *model, order_visitor *visit)
{
    for (size_t d = 0; d < model->dependency_count; d++) {
        const struct dependency *dependency = &model->dependencies[d];
        if (!lock_is_held_kind(dependency->wanted.lock))
            continue;
        for (size_t i = 0; i < dependency->held_count; i++)
            if (lock_is_held_kind(dependency->held[i].lock))
                visit(builder, dependency, &dependency->held[i]);
    }
}

static void mark_ordered(struct builder *builder, const struct dependency *dependency,
                         const struct use *held)
{
    uint32_t *ends[] = {place_of(builder, held->lock), place_of(builder, dependency->wanted.lock)};
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        if (*ends[i] == UNORDERED) {
            *ends[i] = UNPLACED;
            builder->graph.omitted_locks++;
        }
    }
}

static void add_order(struct builder *builder, const struct dependency *dependency,
                      const struct use *held)
{
    add_edge(builder, held->lock, dependency->wanted.lock,
             (struct graph_edge){.held = *held,
                                 .wanted = dependency->wanted,
                                 .thread = dependency->thread->serial,
                                 .blocks = dependency->blocking_mode == TRACE_FOREVER});
}

static void place_other_locks(struct builder *builder, const struct recording *recording)
{
    struct graph *graph = &builder->graph;
    bool by_site = graph->node_count + graph->omitted_locks > builder->most_nodes;
    struct ranking ranking = rank_locks(recording);
    for (size_t i = 0; i < ranking.count; i++) {
        const struct lock *lock = ranking.items[i].lock;
        uint32_t *place = place_of(builder, lock);
        uint32_t *site = &builder->places[lock->model->number].of_site[lock->site->index];
        if (*place != UNPLACED)
            continue;
        place_lock(builder, lock, by_site ? site : place);
        graph->omitted_locks -= *place != UNPLACED;
    }
    free(ranking.items);
}

struct graph graph_build(const struct report *report, size_t most_nodes)
{
    const struct recording *recording = report->recording;
    struct builder builder = {.most_nodes = most_nodes,
                              .places = allocate(recording->count, sizeof(struct places))};
    for (size_t m = 0; m < recording->count; m++) {
        builder.places[m].of_lock = allocate(recording->models[m]->lock_count, sizeof(uint32_t));
        builder.places[m].of_site = allocate(recording->models[m]->site_count, sizeof(uint32_t));
    }
    for (size_t i = 0; i < report->findings->count; i++)
        add_cycle(&builder, &report->findings->items[i]);
    for (size_t m = 0; m < recording->count; m++)
        visit_orders(&builder, recording->models[m], mark_ordered);
    place_other_locks(&builder, recording);
    for (size_t m = 0; m < recording->count; m++) {
        visit_orders(&builder, recording->models[m], add_order);
        free(builder.places[m].of_lock);
        free(builder.places[m].of_site);
    }
    free(builder.places);
    numbering_free(&builder.edge_ends);
    return builder.graph;
}

void graph_free(struct graph *graph)
{
    free(graph->nodes);
    free(graph->edges);
}

const char *graph_node_name(const struct graph_node *node)
{
    return node->members > 1 ? site_name(node->lock->site) : lock_name(node->lock);
}
