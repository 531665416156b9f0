/* Whether a lock graph can deadlock is NP-hard, so this spends its steps where they tell most.
 * Cycles of two are found by look-up. For longer ones it drops the edges that cannot matter, and
 * then takes the others out one by one, the rarest first: most tangles are an orderly graph and
 * a few edges against the grain, and fall apart once those are gone. */
#include <stdlib.h>

#include "analysis/detect/order/cycle_search.h"
#include "analysis/detect/order/search.h"

enum {
    SHARED_STEPS = 30000000, /* for whichever tangles need them */
    STEPS_PER_TANGLE = 10000,
    STEPS_PER_EDGE = 20,
    STEPS_BEFORE_SPLIT = 4, /* per edge */
    RARITY_CLASSES = 256,
};

struct search {
    struct scene *scene;
    struct catalog *catalog;
    uint32_t *site_uses;
    struct knots knots;
    uint64_t limit; /* on the effort spent, for the tangle in hand */
    bool cut_short;
};

/* Allows the next task one part in `parts` of what is left. False if nothing is. */
static bool allow_share(struct search *search, uint64_t parts, uint64_t at_least)
{
    struct effort *effort = search->scene->effort;
    if (effort->spent >= search->limit) {
        search->cut_short = true;
        return false;
    }
    effort_allow(effort, (search->limit - effort->spent) / parts + at_least);
    return true;
}

/* ---- Dropping edges ---- */

/* Returns whether any edge went. */
static bool drop_edges(struct graph *tangle,
                       bool (*is_useless)(const void *context, const struct edge *edge),
                       const void *context)
{
    size_t before = tangle->edge_count, kept = 0;
    for (size_t i = 0; i < before; i++)
        if (!is_useless(context, &tangle->edges[i]))
            tangle->edges[kept++] = tangle->edges[i];
    tangle->edge_count = kept;
    return kept < before;
}

static const struct claim *hold_on(const struct edge *edge, const struct claim *gate)
{
    for (uint32_t i = 0; i < edge->request->held_count; i++)
        if (edge->request->held[i].object == gate->object)
            return &edge->request->held[i];
    return NULL;
}

static bool shuts_gate(const void *gate, const struct edge *edge)
{
    return !hold_on(edge, gate)->reads;
}

/* A request meets no other if it excludes others from a lock that they all hold. */
static void drop_gated_edges(struct graph *tangle)
{
    const struct request *sample = tangle->edges[0].request;
    for (const struct claim *gate = sample->held; gate < sample->held + sample->held_count;
         gate++) {
        size_t holding = 0;
        while (holding < tangle->edge_count && hold_on(&tangle->edges[holding], gate))
            holding++;
        if (holding == tangle->edge_count && gate->object != NO_VERTEX && gate->capacity == 1)
            drop_edges(tangle, shuts_gate, gate);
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
    const struct knots *knots = context;
    return knots->retired[edge - knots->tangle->edges];
}

/* ---- Cycles of two ---- */

static bool try_bundles(void *context, struct edge_range forth, struct edge_range back)
{
    struct search *search = context;
    if (!allow_share(search, 2, 0))
        return false;
    for (const struct edge *one = forth.first; one < forth.end; one++) {
        for (const struct edge *other = back.first; other < back.end; other++) {
            if (knots_try_pair(&search->knots, one, other))
                return true;
            if (effort_exhausted(search->scene->effort)) {
                search->cut_short = true;
                return true;
            }
        }
    }
    return true;
}

static void find_pairs(struct search *search, const struct graph *tangle)
{
    search->knots = knots_create(tangle, search->scene, search->catalog, search->site_uses);
    if (search->knots.most_members >= 2)
        graph_visit_opposites(tangle, try_bundles, search);
    knots_free(&search->knots);
}

/* ---- Longer cycles ---- */

static size_t rarity_class(const struct edge *edge)
{
    uint64_t origin = (uint64_t)edge->site << 32 | edge->request->dependency->thread->index;
    return hash_number(HASH_START, origin) % RARITY_CLASSES;
}

static size_t rarest_class(const struct graph *tangle)
{
    size_t sizes[RARITY_CLASSES] = {0}, rarest = rarity_class(&tangle->edges[0]);
    for (size_t i = 0; i < tangle->edge_count; i++)
        sizes[rarity_class(&tangle->edges[i])]++;
    for (size_t i = 0; i < RARITY_CLASSES; i++)
        if (sizes[i] && sizes[i] < sizes[rarest])
            rarest = i;
    return rarest;
}

/* Explores and retires some roots: at least one, unless no steps are left. */
static void explore_rarest(struct search *search, const struct graph *tangle)
{
    struct effort *effort = search->scene->effort;
    uint64_t split_at = effort->spent + STEPS_BEFORE_SPLIT * tangle->edge_count;
    size_t rarest = rarest_class(tangle);
    for (size_t i = 0; i < tangle->edge_count && effort->spent <= split_at; i++) {
        if (rarity_class(&tangle->edges[i]) != rarest)
            continue;
        if (!allow_share(search, 8, STEPS_BEFORE_SPLIT * tangle->edge_count))
            return;
        knots_explore(&search->knots, &tangle->edges[i]);
        search->cut_short |= effort_exhausted(effort);
    }
}

/* Takes at least one edge out of the tangle, or all of them if it gives up. */
static void whittle(struct search *search, struct graph *tangle)
{
    size_t before = tangle->edge_count;
    drop_gated_edges(tangle);
    drop_edges(tangle, adds_nothing, search);
    if (tangle->edge_count < before)
        return;
    search->knots = knots_create(tangle, search->scene, search->catalog, search->site_uses);
    if (search->knots.most_members > 2)
        explore_rarest(search, tangle);
    if (!drop_edges(tangle, is_retired, &search->knots))
        tangle->edge_count = 0;
    knots_free(&search->knots);
}

/* Frees the tangle's edges. */
static void find_longer(struct search *search, struct graph *whole)
{
    struct tangles parts = {0};
    APPEND(parts.items, parts.count) = *whole;
    while (parts.count) {
        struct graph tangle = parts.items[--parts.count];
        search->scene->effort->spent += STEPS_BEFORE_SPLIT * tangle.edge_count;
        whittle(search, &tangle);
        graph_split(&tangle, &parts);
    }
    tangles_free(&parts);
}

bool search_deadlocks(struct graphs *graphs, struct scene *scene, struct catalog *catalog,
                      const struct detect_options *options)
{
    struct search search = {
        .scene = scene,
        .catalog = catalog,
        .site_uses = allocate(graphs->site_count, sizeof *search.site_uses),
    };
    uint64_t shared_limit = scene->effort->spent + SHARED_STEPS;
    for (size_t total = graphs->blocking.count; graphs->blocking.count;) {
        if (options->progress)
            options->progress("searching for lock cycles", total - graphs->blocking.count, total);
        struct graph tangle = graphs->blocking.items[--graphs->blocking.count];
        uint64_t spent = scene->effort->spent;
        search.limit = (spent > shared_limit ? spent : shared_limit) + STEPS_PER_TANGLE +
                       STEPS_PER_EDGE * tangle.edge_count;
        drop_gated_edges(&tangle);
        if (tangle.edge_count) {
            find_pairs(&search, &tangle);
            find_longer(&search, &tangle);
        } else {
            free(tangle.edges);
        }
        catalog_close_tangle(catalog);
    }
    if (options->progress)
        options->progress("searching for lock cycles", 1, 1);
    free(search.site_uses);
    return !search.cut_short;
}
