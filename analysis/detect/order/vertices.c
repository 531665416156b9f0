#include "analysis/detect/order/vertices.h"

#include <stdlib.h>

#include "analysis/base/hash.h"
#include "analysis/base/memory.h"
#include "analysis/symbols/names.h"

enum { UPWARD = 1, DOWNWARD = 2, BOTH_WAYS = UPWARD | DOWNWARD };

/* A lightswitch's semaphore is held by a group, even in a run in which each reader was alone. */
bool counts_as_lock(const struct lock *lock)
{
    return lock_is_held_kind(lock) &&
           !(lock->type == TRACE_SEMAPHORE && lock->flags & TRACE_POSTED_UNDER_GUARD);
}

uint32_t lock_capacity(const struct lock *lock)
{
    uint64_t capacity = (uint64_t)lock->initial + lock->initial_posts;
    if (lock->type != TRACE_SEMAPHORE || capacity == 0)
        return 1;
    return capacity < INT32_MAX ? (uint32_t)capacity : INT32_MAX;
}

uint32_t object_of(const struct vertices *vertices, const struct use *use)
{
    if (!counts_as_lock(use->lock))
        return NO_VERTEX;
    if (use->instance)
        return vertices->of_instance[use->instance / TRACE_UNIT];
    return use->lock->merged ? NO_VERTEX : (uint32_t)use->lock->index;
}

uint32_t vertex_of(const struct vertices *vertices, const struct use *use)
{
    if (!counts_as_lock(use->lock))
        return NO_VERTEX;
    if (!is_pseudo_lock(use->lock) && vertices->of_site &&
        vertices->of_site[use->lock->site->index] != NO_VERTEX)
        return vertices->of_site[use->lock->site->index];
    if (use->acyclic)
        return NO_VERTEX;
    return vertices->ambiguous[use->lock->index] ? (uint32_t)use->lock->index
                                                 : object_of(vertices, use);
}

bool vertex_nests_both_ways(const struct vertices *vertices, uint32_t vertex)
{
    return !vertices->directions || vertices->directions[vertex] == BOTH_WAYS;
}

/* ---- Folded locks ---- */

/* The wanted lock, then the held ones. */
static const struct use *use_at(const struct dependency *dependency, size_t index)
{
    return index ? &dependency->held[index - 1] : &dependency->wanted;
}

static void number_instances(struct vertices *vertices)
{
    const struct model *model = vertices->model;
    trace_ref *instances = NULL, last = 0;
    size_t count = 0;
    vertices->ambiguous = allocate(model->lock_count, sizeof *vertices->ambiguous);
    for (size_t i = 0; i < model->dependency_count; i++) {
        for (size_t j = 0; j <= model->dependencies[i].held_count; j++) {
            const struct use *use = use_at(&model->dependencies[i], j);
            last = use->instance > last ? use->instance : last;
            if (use->instance)
                APPEND(instances, count) = use->instance;
            else if (use->lock->merged && !use->acyclic)
                vertices->ambiguous[use->lock->index] = true;
        }
    }
    vertices->of_instance = allocate(last / TRACE_UNIT + 1, sizeof *vertices->of_instance);
    for (size_t i = 0; i < count; i++)
        if (!vertices->of_instance[instances[i] / TRACE_UNIT])
            vertices->of_instance[instances[i] / TRACE_UNIT] = vertices->count++;
    free(instances);
}

/* ---- Merging by site ---- */

/* The line that made the lock, past any wrapper, and whoever called its function. */
static uint64_t creating_line(const struct site *site)
{
    const struct frame *frame = stack_client_by_name(site->stack);
    uint64_t hash = hash_number(HASH_START, site->type);
    hash = hash_text(hash_text(hash, frame->module), frame->file);
    return hash_number(hash, frame->line ? frame->line : frame->offset);
}

struct keyed_site {
    uint64_t line;
    size_t index;
};

static int by_line(const void *a, const void *b)
{
    return COMPARE(((const struct keyed_site *)a)->line, ((const struct keyed_site *)b)->line);
}

/* A statically initialized variable is a kind of its own, as in lockdep. */
static void merge_sites(struct vertices *vertices)
{
    const struct model *model = vertices->model;
    struct keyed_site *sites = NULL;
    size_t count = 0;
    vertices->of_site = allocate(model->site_count, sizeof *vertices->of_site);
    for (size_t i = 0; i < model->site_count; i++) {
        const struct site *site = &model->sites[i];
        vertices->of_site[i] = NO_VERTEX;
        if (!(site->module && site->traits & TRACE_FIRST_USE) && stack_client_by_name(site->stack))
            APPEND(sites, count) = (struct keyed_site){creating_line(site), i};
    }
    sort(sites, count, sizeof *sites, by_line);
    for (size_t i = 0; i < count; i++) {
        vertices->count += i == 0 || sites[i].line != sites[i - 1].line;
        vertices->of_site[sites[i].index] = vertices->count - 1;
    }
    free(sites);
}

static uint8_t direction(const struct lock *outer, const struct lock *inner)
{
    if (outer->merged || inner->merged)
        return BOTH_WAYS;
    if (outer == inner)
        return 0;
    return outer->address < inner->address ? UPWARD : DOWNWARD;
}

static void find_directions(struct vertices *vertices)
{
    vertices->directions = allocate(vertices->count, sizeof *vertices->directions);
    for (size_t i = 0; i < vertices->model->dependency_count; i++) {
        const struct dependency *dependency = &vertices->model->dependencies[i];
        uint32_t vertex = vertex_of(vertices, &dependency->wanted);
        for (size_t j = 0; vertex != NO_VERTEX && j < dependency->held_count; j++)
            if (vertex_of(vertices, &dependency->held[j]) == vertex)
                vertices->directions[vertex] |=
                    direction(dependency->held[j].lock, dependency->wanted.lock);
    }
}

struct vertices vertices_create(const struct model *model, bool by_site)
{
    struct vertices vertices = {.model = model, .count = (uint32_t)model->lock_count};
    number_instances(&vertices);
    if (by_site) {
        merge_sites(&vertices);
        find_directions(&vertices);
    }
    return vertices;
}

void vertices_free(struct vertices *vertices)
{
    free(vertices->of_instance);
    free(vertices->ambiguous);
    free(vertices->of_site);
    free(vertices->directions);
}
