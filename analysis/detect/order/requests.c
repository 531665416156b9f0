#include "analysis/detect/order/requests.h"

#include <stdlib.h>

#include "analysis/base/hash.h"
#include "analysis/detect/order/graph.h"

struct candidate {
    uint32_t wanted; /* sorts first, so that requests which are used together lie together */
    uint64_t shape;
    const struct dependency *dependency;
};

bool holds_back_readers(const struct dependency *dependency)
{
    const struct use *wanted = &dependency->wanted;
    return wanted->lock->type == TRACE_RWLOCK && wanted->mode == TRACE_EXCLUSIVE &&
           wanted->lock->site->traits & TRACE_READERS_QUEUE;
}

static uint32_t *find_components(const struct vertices *vertices)
{
    struct graph graph = {.node_count = vertices->count};
    for (size_t i = 0; i < vertices->model->dependency_count; i++) {
        const struct dependency *dependency = &vertices->model->dependencies[i];
        uint32_t to = vertex_of(vertices, &dependency->wanted);
        for (size_t j = 0; to != NO_VERTEX && j < dependency->held_count; j++) {
            uint32_t from = vertex_of(vertices, &dependency->held[j]);
            if (from != NO_VERTEX)
                APPEND(graph.edges, graph.edge_count) = (struct edge){.from = from, .to = to};
        }
    }
    uint32_t *components = graph_components(&graph);
    free(graph.edges);
    return components;
}

static bool may_be_in_cycle(const struct vertices *vertices, const uint32_t *components,
                            const struct dependency *dependency)
{
    uint32_t to = vertex_of(vertices, &dependency->wanted);
    if (to == NO_VERTEX)
        return false;
    for (size_t i = 0; i < dependency->held_count; i++) {
        uint32_t from = vertex_of(vertices, &dependency->held[i]);
        if (from != NO_VERTEX && components[from] == components[to])
            return true;
    }
    return holds_back_readers(dependency);
}

static uint64_t hash_use(const struct vertices *vertices, uint64_t hash, const struct use *use)
{
    hash = hash_number(hash, (uint64_t)vertex_of(vertices, use) << 32 | object_of(vertices, use));
    return hash_number(hash, use->stack->index * TRACE_MODES + use->mode);
}

static uint64_t shape_of(const struct vertices *vertices, const struct dependency *dependency)
{
    /* Where processes are searched together, each numbers its own stacks. */
    uint64_t process = dependency->thread->model->number - vertices->model->number;
    uint64_t hash = hash_number(HASH_START, process << 8 | dependency->blocking_mode);
    for (size_t i = 0; i < dependency->held_count; i++)
        hash = hash_use(vertices, hash, &dependency->held[i]);
    return hash_use(vertices, hash, &dependency->wanted);
}

static int by_wanted_shape_and_thread(const void *left, const void *right)
{
    const struct candidate *a = left, *b = right;
    if (a->wanted != b->wanted)
        return COMPARE(a->wanted, b->wanted);
    return a->shape != b->shape
               ? COMPARE(a->shape, b->shape)
               : COMPARE(a->dependency->thread->serial, b->dependency->thread->serial);
}

static struct numbered_use number_use(const struct vertices *vertices, const struct use *use)
{
    return (struct numbered_use){vertex_of(vertices, use), object_of(vertices, use),
                                 lock_capacity(use->lock), use->mode == TRACE_READ};
}

static void add_request(struct requests *requests, const struct vertices *vertices,
                        const struct candidate *alike, size_t count)
{
    const struct dependency *dependency = alike[0].dependency;
    struct numbered_use *held =
        arena_allocate(&requests->arena, dependency->held_count, sizeof *held);
    struct request request = {
        .dependency = dependency,
        .occurrences = arena_allocate(&requests->arena, count, sizeof(struct dependency *)),
        .held = held,
        .wanted = number_use(vertices, &dependency->wanted),
        .occurrence_count = (uint32_t)count,
        .held_count = (uint32_t)dependency->held_count,
    };
    for (size_t i = 0; i < dependency->held_count; i++)
        held[i] = number_use(vertices, &dependency->held[i]);
    for (size_t i = 0; i < count; i++)
        request.occurrences[i] = alike[i].dependency;
    APPEND(requests->items, requests->count) = request;
}

struct requests requests_create(const struct vertices *vertices)
{
    uint32_t *components = find_components(vertices);
    struct candidate *candidates = NULL;
    size_t count = 0;
    for (size_t i = 0; i < vertices->model->dependency_count; i++) {
        const struct dependency *dependency = &vertices->model->dependencies[i];
        if (may_be_in_cycle(vertices, components, dependency))
            APPEND(candidates, count) =
                (struct candidate){vertex_of(vertices, &dependency->wanted),
                                   shape_of(vertices, dependency), dependency};
    }
    free(components);
    sort(candidates, count, sizeof *candidates, by_wanted_shape_and_thread);

    struct requests requests = {0};
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && candidates[end].shape == candidates[first].shape)
            end++;
        add_request(&requests, vertices, &candidates[first], end - first);
    }
    free(candidates);
    return requests;
}

void requests_free(struct requests *requests)
{
    free(requests->items);
    arena_free(&requests->arena);
}
