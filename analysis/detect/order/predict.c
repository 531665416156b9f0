/* Deadlocks that another schedule of the run would have. The steps, a file for each:
 *
 *   vertices    which objects are locks, and which share a vertex
 *   requests    the dependencies that lie on a cycle
 *   edges       the graphs that they make, cut into strongly connected components
 *   deadlocks   the search of each component for requests that block each other and that fit in
 *               one global state, given their locksets, their threads and happens-before
 *   harmless    the cycles that are left, and why each is infeasible
 *   explain     a finding for each entry of the catalog */
#include "analysis/detect/detectors.h"
#include "analysis/detect/order/explain.h"
#include "analysis/detect/order/search.h"

enum { HAPPENS_BEFORE_STEPS = 10000000 };

static void search(struct detection *detection, const struct vertices *vertices,
                   const struct requests *requests)
{
    struct search_budget budget = {.limit = HAPPENS_BEFORE_STEPS};
    struct graphs graphs = graphs_create(vertices, requests, detection->options->suppressions);
    struct global_state state = state_create(vertices, &budget);
    struct catalog catalog = {0};

    if (!search_deadlocks(&graphs, &state, &catalog, detection->options))
        model_warn(detection->model,
                   "the search for potential deadlocks was cut short: the lock graph is too dense "
                   "to try every cycle, so some may be missing");
    if (catalog.overflowed)
        model_warn(detection->model,
                   "the search for potential deadlocks was cut short after %d distinct cycles",
                   MOST_CYCLES);
    search_harmless_cycles(&graphs, &state, &catalog);
    for (const struct cycle *cycle = catalog.cycles; cycle; cycle = cycle->hh.next)
        if (cycle->count)
            submit_cycle(detection, cycle);

    catalog_free(&catalog);
    state_free(&state);
    graphs_free(&graphs);
}

void detect_lock_order(struct detection *detection)
{
    struct vertices vertices = vertices_create(detection->model, detection->options->by_site);
    struct requests requests = requests_create(&vertices);
    if (requests.count)
        search(detection, &vertices, &requests);
    requests_free(&requests);
    vertices_free(&vertices);
}
