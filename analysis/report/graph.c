#include "analysis/report/graph.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/base/numbering.h"
#include "analysis/report/figures.h"
#include "analysis/symbols/names.h"

enum { EDGES_PER_NODE = 3 };

/* A lock's place in the graph is one of these, or FIRST_NODE plus the index of its node. */
enum { UNORDERED, UNPLACED, FIRST_NODE };

struct builder {
    struct graph graph;
    size_t most_nodes;
    const struct grouping *grouping;
    uint32_t **lock_places; /* by process and lock */
    uint32_t *group_places;
    struct numbering edge_ends;
};

static uint32_t *place_of(const struct builder *builder, const struct lock *lock)
{
    return &builder->lock_places[lock->model->number][lock->index];
}

static uint32_t *group_place_of(const struct builder *builder, const struct lock *lock)
{
    size_t group = group_index(builder->grouping, lock);
    return group == NO_GROUP ? place_of(builder, lock) : &builder->group_places[group];
}

/* Puts the lock in the node that `place` names, made if there is none yet and there is room. */
static void place_lock(struct builder *builder, const struct lock *lock, uint32_t *place)
{
    struct graph *graph = &builder->graph;
    if (*place < FIRST_NODE || !graph->nodes) {
        if (graph->node_count == builder->most_nodes)
            return;
        *place = (uint32_t)(FIRST_NODE + graph->node_count);
        APPEND(graph->nodes, graph->node_count) = (struct graph_node){.lock = lock};
    }
    graph->nodes[*place - FIRST_NODE].members++;
    graph->nodes[*place - FIRST_NODE].contended_ns += lock_contended_ns(lock);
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
    /* The locks of a mere note stay in their groups, unless they have names of their own. */
    if (finding->kind == FINDING_LOCK_ORDER && strcmp(lock_name(lock), lock_group_name(lock)) == 0)
        place = group_place_of(builder, lock);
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
    bool predicted = !kind_is_hang(finding->kind);
    return predicted && next && next->site == wanted->site ? next : wanted;
}

static void add_cycle(struct builder *builder, const struct finding *finding)
{
    if (finding->kind > FINDING_POTENTIAL_DEADLOCK && finding->kind != FINDING_LOCK_ORDER)
        return;
    if (finding->kind == FINDING_STALL || finding->model->untraced)
        return;
    for (size_t i = 0; i < finding->step_count; i++) {
        const struct step *step = &finding->steps[i];
        if (!step->holds.lock || !step->wants.lock)
            continue;
        const struct lock *target = step_target(finding, i);
        builder->graph.has_cycle = true;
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

static bool is_drawn(const struct lock *lock)
{
    return lock_is_held_kind(lock) && !lock_is_incidental(lock);
}

static void visit_orders(struct builder *builder, const struct model *model, order_visitor *visit)
{
    for (size_t d = 0; d < model->dependency_count; d++) {
        const struct dependency *dependency = &model->dependencies[d];
        if (!is_drawn(dependency->wanted.lock))
            continue;
        for (size_t i = 0; i < dependency->held_count; i++)
            if (is_drawn(dependency->held[i].lock))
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

static void place_other_locks(struct builder *builder)
{
    const struct grouping *grouping = builder->grouping;
    for (size_t g = 0; g < grouping->count; g++) {
        for (size_t i = 0; i < grouping->items[g].count; i++) {
            const struct lock *lock = grouping->items[g].members[i];
            if (*place_of(builder, lock) != UNPLACED)
                continue;
            place_lock(builder, lock, &builder->group_places[g]);
            builder->graph.omitted_locks -= *place_of(builder, lock) != UNPLACED;
        }
    }
}

struct graph graph_build(const struct report *report, const struct grouping *grouping,
                         size_t most_nodes)
{
    const struct recording *recording = report->recording;
    struct builder builder = {
        .most_nodes = most_nodes,
        .grouping = grouping,
        .lock_places = allocate(recording->count, sizeof(uint32_t *)),
        .group_places = allocate(grouping->count, sizeof(uint32_t)),
    };
    for (size_t m = 0; m < recording->count; m++)
        builder.lock_places[m] = allocate(recording->models[m]->lock_count, sizeof(uint32_t));
    for (size_t i = 0; i < report->findings->count; i++)
        add_cycle(&builder, &report->findings->items[i]);
    for (size_t m = 0; m < recording->count; m++)
        visit_orders(&builder, recording->models[m], mark_ordered);
    place_other_locks(&builder);
    for (size_t m = 0; m < recording->count; m++) {
        visit_orders(&builder, recording->models[m], add_order);
        free(builder.lock_places[m]);
    }
    free(builder.lock_places);
    free(builder.group_places);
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
    return node->members > 1 ? lock_group_name(node->lock) : lock_name(node->lock);
}
