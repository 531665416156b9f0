#include "analysis/detect/order/cycle_search.h"

#include <stdlib.h>

#define NO_LIMIT UINT64_MAX

enum { CYCLES_PER_STEP = 8 };

struct knots knots_create(const struct graph *tangle, struct scene *scene, struct catalog *catalog,
                          uint32_t *site_uses)
{
    return (struct knots){
        .tangle = tangle,
        .scene = scene,
        .catalog = catalog,
        .site_uses = site_uses,
        .most_members = scene_count_threads(scene, tangle->edges, tangle->edge_count),
        .retired = allocate(tangle->edge_count, sizeof(bool)),
        .blockers = allocate(tangle->node_count, sizeof(uint32_t)),
        .askers = allocate(tangle->node_count, sizeof(uint32_t)),
        .paths = paths_create(tangle),
    };
}

void knots_free(struct knots *knots)
{
    free(knots->retired);
    free(knots->blockers);
    free(knots->askers);
    paths_free(&knots->paths);
}

static bool push(struct knots *knots, const struct edge *edge)
{
    if (scene_add(knots->scene, edge) != OBSTACLE_NONE)
        return false;
    knots->blockers[edge->from]++;
    knots->askers[edge->to]++;
    if (edge->site != NO_SITE)
        knots->site_uses[edge->site]++;
    return true;
}

static void pop(struct knots *knots)
{
    const struct edge *edge = &knots->scene->members[knots->scene->count - 1].edge;
    knots->blockers[edge->from]--;
    knots->askers[edge->to]--;
    if (edge->site != NO_SITE)
        knots->site_uses[edge->site]--;
    scene_remove_last(knots->scene);
}

static uint32_t units_held(const struct scene *scene, uint32_t vertex)
{
    uint32_t units = 0;
    for (size_t i = 0; i < scene->count; i++) {
        const struct request *request = scene->members[i].edge.request;
        for (uint32_t j = 0; j < request->held_count; j++)
            units += request->held[j].vertex == vertex;
    }
    scene->effort->spent += scene->count;
    return units;
}

static bool is_blocked(const struct knots *knots, const struct edge *edge)
{
    const struct claim *wanted = &edge->request->wanted;
    if (wanted->capacity > 1)
        return units_held(knots->scene, wanted->vertex) >= wanted->capacity;
    return knots->blockers[edge->to] > (edge->from == edge->to);
}

/* The latest request that could still be granted, or NULL. */
static const struct edge *unblocked_edge(const struct knots *knots)
{
    for (size_t i = knots->scene->count; i-- > 0;)
        if (!is_blocked(knots, &knots->scene->members[i].edge))
            return &knots->scene->members[i].edge;
    return NULL;
}

/* Whether somebody waits for the first member; if not, it merely waits behind the others. */
static bool is_closed(const struct knots *knots)
{
    return knots->askers[knots->scene->members[0].edge.from] > 0;
}

static void catalog_scene(struct knots *knots)
{
    catalog_add(knots->catalog, knots->scene->members, knots->scene->count, OBSTACLE_NONE, NULL);
}

bool knots_try_pair(struct knots *knots, const struct edge *one, const struct edge *other)
{
    bool hangs = push(knots, one) && push(knots, other) && !unblocked_edge(knots);
    if (hangs)
        catalog_scene(knots);
    while (knots->scene->count)
        pop(knots);
    return hangs;
}

/* ---- Knots of any size: iterative deepening, guided by the distance back to the root ---- */

static bool is_explained(const struct knots *knots, const struct edge *edge)
{
    if (edge->site == NO_SITE)
        return false;
    knots->scene->effort->spent += knots->catalog->here_count / CYCLES_PER_STEP;
    knots->site_uses[edge->site]++;
    bool explained = catalog_explains(knots->catalog, edge->site, knots->site_uses);
    knots->site_uses[edge->site]--;
    return explained;
}

static bool push_if_new(struct knots *knots, const struct edge *edge)
{
    return !knots->retired[edge - knots->tangle->edges] && !is_explained(knots, edge) &&
           push(knots, edge);
}

static bool fits_with_root(void *context, const struct edge *edge)
{
    bool fits = push_if_new(context, edge);
    if (fits)
        pop(context);
    return fits;
}

/* The ways to block one request. The next member is one of them. */
struct choice {
    struct edge_range left;
    const struct edge *taken;
};

struct descent {
    struct choice *choices; /* one for each member, to choose the one after it */
    size_t depth;
    uint64_t limit, next_limit; /* on the number of members */
};

/* The holders of a counting semaphore are chosen in one order only. */
static struct edge_range candidates(const struct knots *knots, const struct descent *descent,
                                    const struct edge *open)
{
    struct edge_range range = edges_from(knots->tangle, open->to);
    for (size_t i = 0; open->request->wanted.capacity > 1 && i < descent->depth; i++)
        if (descent->choices[i].taken->from == open->to && descent->choices[i].taken > range.first)
            range.first = descent->choices[i].taken;
    return range;
}

/* Call it when the scene has a new member. */
static void open_choice(struct knots *knots, struct descent *descent)
{
    const struct edge *open = unblocked_edge(knots);
    struct choice choice = {0};
    if (open)
        choice.left = candidates(knots, descent, open);
    else if (knots->scene->count > 1 && is_closed(knots))
        catalog_scene(knots);
    APPEND(descent->choices, descent->depth) = choice;
}

static bool is_within_limit(const struct knots *knots, struct descent *descent,
                            const struct edge *edge)
{
    uint32_t to_root = is_closed(knots) ? 0 : knots->paths.distance[edge->to];
    uint64_t least = knots->scene->count + 1 + to_root;
    if (to_root == UNREACHED || least > knots->most_members)
        return false;
    if (least > descent->limit && least < descent->next_limit)
        descent->next_limit = least;
    return least <= descent->limit;
}

/* Starts and ends with the root alone in the scene. Returns the next limit worth trying. */
static uint64_t descend(struct knots *knots, uint64_t limit)
{
    struct effort *effort = knots->scene->effort;
    struct descent descent = {.limit = limit, .next_limit = NO_LIMIT};
    open_choice(knots, &descent);
    while (descent.depth) {
        struct choice *choice = &descent.choices[descent.depth - 1];
        effort->spent++;
        if (choice->left.first == choice->left.end || effort_exhausted(effort)) {
            if (--descent.depth)
                pop(knots);
            continue;
        }
        choice->taken = choice->left.first++;
        if (is_within_limit(knots, &descent, choice->taken) && push_if_new(knots, choice->taken))
            open_choice(knots, &descent);
    }
    free(descent.choices);
    return descent.next_limit;
}

void knots_explore(struct knots *knots, const struct edge *root)
{
    struct effort *effort = knots->scene->effort;
    if (push_if_new(knots, root)) {
        size_t looked_at = paths_find(&knots->paths, root->from, fits_with_root, knots);
        effort->spent += looked_at;
        uint64_t limit = knots->paths.distance[root->to] == UNREACHED ? NO_LIMIT : 3;
        while (limit != NO_LIMIT && !effort_exhausted(effort))
            limit = descend(knots, limit);
        pop(knots);
    }
    knots->retired[root - knots->tangle->edges] = true;
}
