/* The graph's storage and its reduction, which know nothing of the kinds of wait. */
#include "analysis/detect/hang/wait_for_graph.h"

#include <stdlib.h>

#include "analysis/detect/hang/edges.h"

static void (*const edge_sources[])(struct wait_graph *graph) = {
    add_waits,        add_holders,    add_wakers,  add_seen_releasers,
    judge_semaphores, judge_barriers, judge_joins,
};

struct wait_node *add_node(struct wait_graph *graph, enum node_type type, struct model *model)
{
    struct wait_node *node = &graph->nodes[graph->count++];
    *node = (struct wait_node){.type = type, .model = model, .worst = STUCK};
    return node;
}

struct wait_edge *add_edge(struct wait_graph *graph, struct wait_node *from, struct wait_node *to)
{
    struct wait_edge *edge = arena_allocate(&graph->arena, 1, sizeof *edge);
    *edge = (struct wait_edge){.from = from, .to = to, .next_out = from->out};
    from->out = edge;
    if (to) {
        edge->next_in = to->in;
        to->in = edge;
    }
    return edge;
}

struct wait_node *objects_of(const struct wait_graph *graph, const struct lock *lock)
{
    struct wait_node **objects = graph->processes[lock->model->number].objects;
    return objects ? objects[lock->index] : NULL;
}

/* How many of its targets must be live before the node is. */
static size_t releases_needed(const struct wait_node *node)
{
    if (!node->needs_all)
        return node->out && !node->has_outsider;
    size_t count = 0;
    for (const struct wait_edge *edge = node->out; edge; edge = edge->next_out)
        count++;
    return count;
}

/* Marks the nodes that remain when those that cannot be that stuck are taken to be live. */
static void reduce(struct wait_graph *graph, enum liveness level)
{
    struct wait_node **live = allocate(graph->count, sizeof(struct wait_node *));
    size_t count = 0;
    for (struct wait_node *node = graph->nodes; node < graph->nodes + graph->count; node++) {
        node->unreleased = node->worst >= level ? releases_needed(node) : 0;
        if (node->unreleased == 0)
            live[count++] = node;
    }
    for (size_t i = 0; i < count; i++)
        for (const struct wait_edge *edge = live[i]->in; edge; edge = edge->next_in)
            if (edge->from->unreleased > 0 && --edge->from->unreleased == 0)
                live[count++] = edge->from;
    for (size_t i = 0; i < graph->count; i++)
        if (graph->nodes[i].unreleased > 0)
            graph->nodes[i].liveness = level;
    free(live);
}

/* How well an edge explains why its source is stuck: the most stuck target does, and among threads
 * that might have acted, the one whose own wait looks least like idleness. */
static unsigned weight_of(const struct wait_edge *edge)
{
    enum { PER_LEVEL = 3 };
    const struct wait_node *target = edge->to;
    unsigned weight = PER_LEVEL * (target ? target->liveness : STUCK);
    if (target && target->object && !edge->from->needs_all && !edge->hold)
        weight += target->object->prompt ? 2 : !wait_kinds[target->wait.kind].idle;
    return weight;
}

static void choose_cause(struct wait_node *node)
{
    for (const struct wait_edge *edge = node->out; edge; edge = edge->next_out)
        if (!node->cause || weight_of(edge) >= weight_of(node->cause))
            node->cause = edge;
}

static void add_threads(struct wait_graph *graph, struct model *model)
{
    graph->processes[model->number].threads = &graph->nodes[graph->count];
    for (size_t i = 0; i < model->thread_count; i++) {
        struct wait_node *node = add_node(graph, NODE_THREAD, model);
        node->needs_all = true;
        node->thread = &model->threads[i];
        node->wait = thread_wait_of(node->thread);
    }
}

struct wait_graph wait_graph_of(const struct recording *recording)
{
    struct wait_graph graph = {.recording = recording};
    for (size_t i = 0; i < recording->count; i++)
        graph.thread_count += recording->models[i]->thread_count;
    graph.nodes =
        allocate((1 + OBJECTS_PER_THREAD) * graph.thread_count + ACTOR_SETS * recording->count,
                 sizeof *graph.nodes);
    graph.processes = allocate(recording->count, sizeof *graph.processes);
    for (size_t i = 0; i < recording->count; i++)
        add_threads(&graph, recording->models[i]);
    for (size_t i = 0; i < COUNT_OF(edge_sources); i++)
        edge_sources[i](&graph);

    reduce(&graph, PROBABLY_STUCK);
    reduce(&graph, STUCK);
    for (size_t i = 0; i < graph.count; i++)
        if (graph.nodes[i].liveness != LIVE)
            choose_cause(&graph.nodes[i]);
    return graph;
}

void wait_graph_free(struct wait_graph *graph)
{
    for (size_t i = 0; i < graph->recording->count; i++)
        free(graph->processes[i].objects);
    free(graph->processes);
    free(graph->nodes);
    arena_free(&graph->arena);
}
