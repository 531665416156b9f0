/* Cycles in the order of nesting that cannot hang, and why. These are only notes, so the search
 * gives up quietly. */
#include <stdlib.h>

#include "analysis/detect/order/search.h"

enum { SHARED_STEPS = 10000000, STEPS_PER_EDGE = 4 };

struct note_search {
    struct global_state *state;
    struct catalog *catalog;
    bool *seen; /* by site: it is in a cycle that has been looked at */
};

static enum feasibility nonblocking_reason(const struct participant *participants, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (participants[i].occurrence->blocking_mode != TRACE_FOREVER)
            return participants[i].occurrence->blocking_mode == TRACE_TRY ? INFEASIBLE_TRY
                                                                          : INFEASIBLE_TIMED;
    return FEASIBLE;
}

static bool has_timed_request(const struct participant *participants, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (participants[i].occurrence->blocking_mode == TRACE_TIMED)
            return true;
    return false;
}

static enum feasibility sharing_reason(const struct participant *participants, size_t length,
                                       const struct lock **lock)
{
    for (size_t i = 0; i < length; i++) {
        const struct numbered_use *wanted = &participants[i].edge.request->wanted;
        const struct edge *next = &participants[(i + 1) % length].edge;
        *lock = participants[i].occurrence->wanted.lock;
        if (wanted->reads && next->request->held[next->hold].reads)
            return INFEASIBLE_READERS;
        if (wanted->capacity > 1)
            return INFEASIBLE_CAPACITY;
    }
    return FEASIBLE;
}

/* Assigns threads to as many of the participants as can meet. */
static enum feasibility separation_reason(struct global_state *state,
                                          struct participant *participants, size_t length)
{
    enum feasibility feasibility = FEASIBLE;
    for (size_t i = 0; i < length && feasibility == FEASIBLE; i++)
        feasibility = state_add(state, &participants[i].edge);
    for (size_t i = 0; i < state->count; i++)
        participants[i] = state->participants[i];
    size_t failed = state->count;
    state_clear(state);
    if (feasibility == FEASIBLE || feasibility == INFEASIBLE_ONE_THREAD || failed == 0)
        return feasibility;

    /* Show another thread where there is one, or the note would seem to have a plainer reason. */
    const struct request *request = participants[failed].edge.request;
    if (participants[failed].occurrence->thread == participants[failed - 1].occurrence->thread)
        participants[failed].occurrence = request->occurrences[request->occurrence_count - 1];
    return feasibility;
}

static void examine(struct note_search *search, struct participant *participants, size_t length)
{
    for (size_t i = 0; i < length; i++)
        search->seen[participants[i].edge.site] = true;
    const struct cycle *known = catalog_find(search->catalog, participants, length);
    if (known && known->feasibility == FEASIBLE)
        return;

    enum feasibility apart = separation_reason(search->state, participants, length);
    const struct lock *lock = search->state->gate;
    enum feasibility feasibility = nonblocking_reason(participants, length);
    enum feasibility if_blocking =
        apart != FEASIBLE ? apart : sharing_reason(participants, length, &lock);
    if (feasibility == FEASIBLE)
        feasibility = if_blocking;
    else if (if_blocking == FEASIBLE && !has_timed_request(participants, length))
        feasibility = INFEASIBLE_IF_TRY_GIVES_UP;
    if (feasibility != FEASIBLE && feasibility != FEASIBILITY_UNKNOWN)
        catalog_add(search->catalog, participants, length, feasibility, lock);
}

static struct participant participant_of(const struct edge *edge)
{
    return (struct participant){*edge, edge->request->dependency};
}

static bool examine_bundles(void *context, struct edge_range forth, struct edge_range back)
{
    struct note_search *search = context;
    struct participant participants[] = {participant_of(forth.first), participant_of(back.first)};
    search->state->budget->spent++;
    examine(search, participants, COUNT_OF(participants));
    return !budget_exhausted(search->state->budget);
}

static bool any_edge(void *context, const struct edge *edge)
{
    (void)context;
    (void)edge;
    return true;
}

static void examine_shortest_cycle(struct note_search *search, struct paths *paths,
                                   const struct edge *root)
{
    struct participant *participants = NULL;
    size_t length = 0;
    search->state->budget->spent += paths_find(paths, root->from, any_edge, NULL);
    APPEND(participants, length) = participant_of(root);
    for (uint32_t node = root->to; node != root->from; node = paths->next[node]->to)
        APPEND(participants, length) = participant_of(paths->next[node]);
    search->seen[root->site] = true;
    if (length > 2)
        examine(search, participants, length);
    free(participants);
}

static void examine_longer(struct note_search *search, const struct graph *component)
{
    struct paths paths = {0};
    for (size_t i = 0; i < component->edge_count && !budget_exhausted(search->state->budget); i++) {
        if (search->seen[component->edges[i].site])
            continue;
        if (!paths.graph)
            paths = paths_create(component);
        examine_shortest_cycle(search, &paths, &component->edges[i]);
    }
    paths_free(&paths);
}

void search_harmless_cycles(const struct graphs *graphs, struct global_state *state,
                            struct catalog *catalog)
{
    struct note_search search = {state, catalog, allocate(graphs->site_count, sizeof(bool))};
    for (const struct cycle *cycle = catalog->cycles; cycle; cycle = cycle->hh.next)
        for (size_t i = 0; i < cycle->site_count; i++)
            search.seen[cycle->sites[i]] = true;

    budget_allow(state->budget, SHARED_STEPS);
    for (size_t i = graphs->nesting.count; i-- > 0;) {
        const struct graph *component = &graphs->nesting.items[i];
        state->budget->limit += STEPS_PER_EDGE * component->edge_count;
        graph_visit_opposites(component, examine_bundles, &search);
        catalog_close_component(catalog);
        examine_longer(&search, component);
        catalog_close_component(catalog);
    }
    free(search.seen);
}
