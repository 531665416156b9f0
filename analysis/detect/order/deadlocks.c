/* Whether a lock graph can deadlock is NP-hard, so this spends its steps where they tell most.
 * Cycles of two are found by look-up. For longer ones it drops the edges that cannot matter, and
 * then takes the others out one by one, the rarest first: most components are acyclic but for
 * a few edges, and fall apart once those are gone. */
#include <stdlib.h>

#include "analysis/detect/order/cycle_search.h"
#include "analysis/detect/order/search.h"

enum {
    SHARED_STEPS = 30000000, /* for whichever components need them */
    STEPS_PER_COMPONENT = 10000,
    STEPS_PER_EDGE = 20,
    STEPS_BEFORE_SPLIT = 4, /* per edge */
    RARITY_CLASSES = 256,
};

struct search {
    struct global_state *state;
    struct catalog *catalog;
    uint32_t *site_uses;
    struct cycle_search cycles;
    uint64_t limit; /* on the steps spent, for the current component */
    bool cut_short;
};

/* Allows the next task one part in `parts` of what is left. False if nothing is. */
static bool allow_share(struct search *search, uint64_t parts, uint64_t at_least)
{
    struct search_budget *budget = search->state->budget;
    if (budget->spent >= search->limit) {
        search->cut_short = true;
        return false;
    }
    budget_allow(budget, (search->limit - budget->spent) / parts + at_least);
    return true;
}

/* ---- Dropping edges ---- */

/* Returns whether any edge went. */
static bool drop_edges(struct graph *component,
                       bool (*is_useless)(const void *context, const struct edge *edge),
                       const void *context)
{
    size_t before = component->edge_count, kept = 0;
    for (size_t i = 0; i < before; i++)
        if (!is_useless(context, &component->edges[i]))
            component->edges[kept++] = component->edges[i];
    component->edge_count = kept;
    return kept < before;
}

static const struct numbered_use *hold_on(const struct edge *edge, const struct numbered_use *gate)
{
    for (uint32_t i = 0; i < edge->request->held_count; i++)
        if (edge->request->held[i].object == gate->object)
            return &edge->request->held[i];
    return NULL;
}

static bool holds_exclusively(const void *gate, const struct edge *edge)
{
    return !hold_on(edge, gate)->reads;
}

/* If one lock is in every lockset, a request that holds it exclusively meets no other. */
static void drop_gated_edges(struct graph *component)
{
    const struct request *sample = component->edges[0].request;
    for (const struct numbered_use *gate = sample->held; gate < sample->held + sample->held_count;
         gate++) {
        size_t holding = 0;
        while (holding < component->edge_count && hold_on(&component->edges[holding], gate))
            holding++;
        if (holding == component->edge_count && gate->object != NO_VERTEX && gate->capacity == 1)
            drop_edges(component, holds_exclusively, gate);
    }
}

/* A cycle that has a loop in it is a cycle without it too. */
static bool adds_nothing(const void *context, const struct edge *edge)
{
    const struct search *search = context;
    if (edge->from == edge->to && edge->request->wanted.capacity == 1)
        return true;
    if (edge->site == NO_SITE)
        return false;
    search->site_uses[edge->site]++;
    bool explained = catalog_explains(search->catalog, edge->site, search->site_uses);
    search->site_uses[edge->site]--;
    return explained;
}

static bool is_retired(const void *context, const struct edge *edge)
{
    const struct cycle_search *cycles = context;
    return cycles->retired[edge - cycles->component->edges];
}

/* ---- Cycles of two ---- */

static bool try_bundles(void *context, struct edge_range forth, struct edge_range back)
{
    struct search *search = context;
    if (!allow_share(search, 2, 0))
        return false;
    for (const struct edge *one = forth.first; one < forth.end; one++) {
        for (const struct edge *other = back.first; other < back.end; other++) {
            if (cycle_search_try_pair(&search->cycles, one, other))
                return true;
            if (budget_exhausted(search->state->budget)) {
                search->cut_short = true;
                return true;
            }
        }
    }
    return true;
}

static void find_pairs(struct search *search, const struct graph *component)
{
    search->cycles =
        cycle_search_create(component, search->state, search->catalog, search->site_uses);
    if (search->cycles.most_participants >= 2)
        graph_visit_opposites(component, try_bundles, search);
    cycle_search_free(&search->cycles);
}

/* ---- Longer cycles ---- */

static size_t rarity_class(const struct edge *edge)
{
    uint64_t origin = (uint64_t)edge->site << 32 | edge->request->dependency->thread->index;
    return hash_number(HASH_START, origin) % RARITY_CLASSES;
}

static size_t rarest_class(const struct graph *component)
{
    size_t sizes[RARITY_CLASSES] = {0}, rarest = rarity_class(&component->edges[0]);
    for (size_t i = 0; i < component->edge_count; i++)
        sizes[rarity_class(&component->edges[i])]++;
    for (size_t i = 0; i < RARITY_CLASSES; i++)
        if (sizes[i] && sizes[i] < sizes[rarest])
            rarest = i;
    return rarest;
}

/* Explores and retires some roots: at least one, unless no steps are left. */
static void explore_rarest(struct search *search, const struct graph *component)
{
    struct search_budget *budget = search->state->budget;
    uint64_t split_at = budget->spent + STEPS_BEFORE_SPLIT * component->edge_count;
    size_t rarest = rarest_class(component);
    for (size_t i = 0; i < component->edge_count && budget->spent <= split_at; i++) {
        if (rarity_class(&component->edges[i]) != rarest)
            continue;
        if (!allow_share(search, 8, STEPS_BEFORE_SPLIT * component->edge_count))
            return;
        cycle_search_explore(&search->cycles, &component->edges[i]);
        search->cut_short |= budget_exhausted(budget);
    }
}

/* Takes at least one edge out of the component, or all of them if it gives up. */
static void shrink(struct search *search, struct graph *component)
{
    size_t before = component->edge_count;
    drop_gated_edges(component);
    drop_edges(component, adds_nothing, search);
    if (component->edge_count < before)
        return;
    search->cycles =
        cycle_search_create(component, search->state, search->catalog, search->site_uses);
    if (search->cycles.most_participants > 2)
        explore_rarest(search, component);
    if (!drop_edges(component, is_retired, &search->cycles))
        component->edge_count = 0;
    cycle_search_free(&search->cycles);
}

/* Frees the component's edges. */
static void find_longer(struct search *search, struct graph *whole)
{
    struct components parts = {0};
    APPEND(parts.items, parts.count) = *whole;
    while (parts.count) {
        struct graph component = parts.items[--parts.count];
        search->state->budget->spent += STEPS_BEFORE_SPLIT * component.edge_count;
        shrink(search, &component);
        graph_split(&component, &parts);
    }
    components_free(&parts);
}

bool search_deadlocks(struct graphs *graphs, struct global_state *state, struct catalog *catalog,
                      const struct detect_options *options)
{
    struct search search = {
        .state = state,
        .catalog = catalog,
        .site_uses = allocate(graphs->site_count, sizeof *search.site_uses),
    };
    uint64_t shared_limit = state->budget->spent + SHARED_STEPS;
    for (size_t total = graphs->blocking.count; graphs->blocking.count;) {
        if (options->progress)
            options->progress("searching for lock cycles", total - graphs->blocking.count, total);
        struct graph component = graphs->blocking.items[--graphs->blocking.count];
        uint64_t spent = state->budget->spent;
        search.limit = (spent > shared_limit ? spent : shared_limit) + STEPS_PER_COMPONENT +
                       STEPS_PER_EDGE * component.edge_count;
        drop_gated_edges(&component);
        if (component.edge_count) {
            find_pairs(&search, &component);
            find_longer(&search, &component);
        } else {
            free(component.edges);
        }
        catalog_close_component(catalog);
    }
    if (options->progress)
        options->progress("searching for lock cycles", 1, 1);
    free(search.site_uses);
    return !search.cut_short;
}
