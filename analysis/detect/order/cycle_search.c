#include "analysis/detect/order/cycle_search.h"

#include <stdlib.h>

#define NO_LIMIT UINT64_MAX

enum { CYCLES_PER_STEP = 8 };

struct cycle_search cycle_search_create(const struct graph *component, struct global_state *state,
                                        struct catalog *catalog, uint32_t *site_uses)
{
    return (struct cycle_search){
        .component = component,
        .state = state,
        .catalog = catalog,
        .site_uses = site_uses,
        .most_participants = state_count_threads(state, component->edges, component->edge_count),
        .retired = allocate(component->edge_count, sizeof(bool)),
        .blockers = allocate(component->node_count, sizeof(uint32_t)),
        .askers = allocate(component->node_count, sizeof(uint32_t)),
        .paths = paths_create(component),
    };
}

void cycle_search_free(struct cycle_search *search)
{
    free(search->retired);
    free(search->blockers);
    free(search->askers);
    paths_free(&search->paths);
}

static bool push(struct cycle_search *search, const struct edge *edge)
{
    if (state_add(search->state, edge) != FEASIBLE)
        return false;
    search->blockers[edge->from]++;
    search->askers[edge->to]++;
    if (edge->site != NO_SITE)
        search->site_uses[edge->site]++;
    return true;
}

static void pop(struct cycle_search *search)
{
    const struct edge *edge = &search->state->participants[search->state->count - 1].edge;
    search->blockers[edge->from]--;
    search->askers[edge->to]--;
    if (edge->site != NO_SITE)
        search->site_uses[edge->site]--;
    state_remove_last(search->state);
}

static uint32_t units_held(const struct global_state *state, uint32_t vertex)
{
    uint32_t units = 0;
    for (size_t i = 0; i < state->count; i++) {
        const struct request *request = state->participants[i].edge.request;
        for (uint32_t j = 0; j < request->held_count; j++)
            units += request->held[j].vertex == vertex;
    }
    state->budget->spent += state->count;
    return units;
}

static bool is_blocked(const struct cycle_search *search, const struct edge *edge)
{
    const struct numbered_use *wanted = &edge->request->wanted;
    if (wanted->capacity > 1)
        return units_held(search->state, wanted->vertex) >= wanted->capacity;
    return search->blockers[edge->to] > (edge->from == edge->to);
}

/* The latest request that could still be granted, or NULL. */
static const struct edge *unblocked_edge(const struct cycle_search *search)
{
    for (size_t i = search->state->count; i-- > 0;)
        if (!is_blocked(search, &search->state->participants[i].edge))
            return &search->state->participants[i].edge;
    return NULL;
}

/* Whether somebody waits for the first participant; if not, it merely waits behind the others. */
static bool is_closed(const struct cycle_search *search)
{
    return search->askers[search->state->participants[0].edge.from] > 0;
}

static void catalog_state(struct cycle_search *search)
{
    catalog_add(search->catalog, search->state->participants, search->state->count, FEASIBLE, NULL);
}

bool cycle_search_try_pair(struct cycle_search *search, const struct edge *one,
                           const struct edge *other)
{
    bool hangs = push(search, one) && push(search, other) && !unblocked_edge(search);
    if (hangs)
        catalog_state(search);
    while (search->state->count)
        pop(search);
    return hangs;
}

/* ---- Deadlocks of any size: iterative deepening, guided by the distance back to the root ---- */

static bool is_explained(const struct cycle_search *search, const struct edge *edge)
{
    if (edge->site == NO_SITE)
        return false;
    search->state->budget->spent += search->catalog->here_count / CYCLES_PER_STEP;
    search->site_uses[edge->site]++;
    bool explained = catalog_explains(search->catalog, edge->site, search->site_uses);
    search->site_uses[edge->site]--;
    return explained;
}

static bool push_if_new(struct cycle_search *search, const struct edge *edge)
{
    return !search->retired[edge - search->component->edges] && !is_explained(search, edge) &&
           push(search, edge);
}

static bool fits_with_root(void *context, const struct edge *edge)
{
    bool fits = push_if_new(context, edge);
    if (fits)
        pop(context);
    return fits;
}

/* The ways to block one request. The next participant is one of them. */
struct choice {
    struct edge_range left;
    const struct edge *taken;
};

struct descent {
    struct choice *choices; /* one for each participant, to choose the one after it */
    size_t depth;
    uint64_t limit, next_limit; /* on the number of participants */
};

/* The holders of a counting semaphore are chosen in one order only. */
static struct edge_range candidates(const struct cycle_search *search,
                                    const struct descent *descent, const struct edge *open)
{
    struct edge_range range = edges_from(search->component, open->to);
    for (size_t i = 0; open->request->wanted.capacity > 1 && i < descent->depth; i++)
        if (descent->choices[i].taken->from == open->to && descent->choices[i].taken > range.first)
            range.first = descent->choices[i].taken;
    return range;
}

/* Call it when the state has a new participant. */
static void open_choice(struct cycle_search *search, struct descent *descent)
{
    const struct edge *open = unblocked_edge(search);
    struct choice choice = {0};
    if (open)
        choice.left = candidates(search, descent, open);
    else if (search->state->count > 1 && is_closed(search))
        catalog_state(search);
    APPEND(descent->choices, descent->depth) = choice;
}

static bool is_within_limit(const struct cycle_search *search, struct descent *descent,
                            const struct edge *edge)
{
    uint32_t to_root = is_closed(search) ? 0 : search->paths.distance[edge->to];
    uint64_t least = search->state->count + 1 + to_root;
    if (to_root == UNREACHED || least > search->most_participants)
        return false;
    if (least > descent->limit && least < descent->next_limit)
        descent->next_limit = least;
    return least <= descent->limit;
}

/* Starts and ends with the root alone in the state. Returns the next limit worth trying. */
static uint64_t descend(struct cycle_search *search, uint64_t limit)
{
    struct search_budget *budget = search->state->budget;
    struct descent descent = {.limit = limit, .next_limit = NO_LIMIT};
    open_choice(search, &descent);
    while (descent.depth) {
        struct choice *choice = &descent.choices[descent.depth - 1];
        budget->spent++;
        if (choice->left.first == choice->left.end || budget_exhausted(budget)) {
            if (--descent.depth)
                pop(search);
            continue;
        }
        choice->taken = choice->left.first++;
        if (is_within_limit(search, &descent, choice->taken) && push_if_new(search, choice->taken))
            open_choice(search, &descent);
    }
    free(descent.choices);
    return descent.next_limit;
}

void cycle_search_explore(struct cycle_search *search, const struct edge *root)
{
    struct search_budget *budget = search->state->budget;
    if (push_if_new(search, root)) {
        size_t looked_at = paths_find(&search->paths, root->from, fits_with_root, search);
        budget->spent += looked_at;
        uint64_t limit = search->paths.distance[root->to] == UNREACHED ? NO_LIMIT : 3;
        while (limit != NO_LIMIT && !budget_exhausted(budget))
            limit = descend(search, limit);
        pop(search);
    }
    search->retired[root - search->component->edges] = true;
}
