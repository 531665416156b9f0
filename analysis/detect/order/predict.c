/* Deadlocks that another schedule of the run would have. The steps, a file for each:
 *
 *   derived     the dependencies that follow from joins, signals, initializers and handlers
 *   vertices    which objects are locks, and which share a vertex
 *   requests    the dependencies that lie on a cycle
 *   edges       the graphs that they make, cut into strongly connected components
 *   deadlocks   the search of each component for requests that block each other and that fit in
 *               one global state, given their locksets, their threads and happens-before
 *   harmless    the cycles that are left, and why each is infeasible
 *   explain     a finding for each entry of the catalog */
#include "analysis/detect/detectors.h"
#include "analysis/detect/order/explain.h"
#include "analysis/detect/order/handlers.h"
#include "analysis/detect/order/idle_holds.h"
#include "analysis/detect/order/processes.h"
#include "analysis/detect/order/search.h"
#include "analysis/detect/order/steps.h"

enum { HAPPENS_BEFORE_STEPS = 10000000 };

/* A search of several processes leaves out what each one's own search finds. */
enum extent { ONE_PROCESS, ACROSS_PROCESSES };

static void search(struct detection *detection, const struct vertices *vertices,
                   const struct requests *requests, enum extent extent)
{
    struct search_budget budget = {.limit = HAPPENS_BEFORE_STEPS};
    struct graphs graphs = graphs_create(
        vertices, requests, extent == ONE_PROCESS ? detection->options->suppressions : NULL);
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
    if (extent == ONE_PROCESS)
        search_harmless_cycles(&graphs, &state, &catalog);
    for (const struct cycle *cycle = catalog.cycles; cycle; cycle = cycle->hh.next)
        if (cycle->count && (extent == ONE_PROCESS || spans_processes(cycle)))
            submit_cycle(detection, cycle);

    catalog_free(&catalog);
    state_free(&state);
    graphs_free(&graphs);
}

static void find_cycles(struct detection *detection, const struct model *model, enum extent extent)
{
    struct vertices vertices =
        vertices_create(model, extent == ONE_PROCESS && detection->options->by_site);
    struct requests requests = requests_create(&vertices);
    if (requests.count)
        search(detection, &vertices, &requests, extent);
    requests_free(&requests);
    vertices_free(&vertices);
}

void detect_lock_order(struct detection *detection)
{
    struct derived derived;
    derived_init(&derived, detection->model);
    derive_from_initializers(&derived);
    derive_from_handlers(&derived);
    derive_from_waits(&derived);
    derived_finish(&derived);
    if (budget_exhausted(&derived.budget))
        model_warn(detection->model, "the search for hangs through joins, signals and initializers "
                                     "was cut short, so some may be missing");
    find_cycles(detection, &derived.model, ONE_PROCESS);
    detect_handler_relocks(detection, &derived);
    detect_idle_holds(detection);
    derived_free(&derived);
}

void detect_lock_order_across_processes(struct detection *detection,
                                        const struct recording *recording)
{
    for (size_t i = 0; i < recording->count; i++) {
        detection->model = recording->models[i];
        detect_locks_across_fork(detection, recording);
    }
    struct derived combined;
    if (processes_combine(&combined, recording)) {
        detection->model = recording->models[0];
        find_cycles(detection, &combined.model, ACROSS_PROCESSES);
        derived_free(&combined);
    }
}
