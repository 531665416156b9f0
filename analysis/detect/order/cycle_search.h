/* A deadlock is a global state in which every request is blocked by the others. It is a plain
 * cycle, unless a counting semaphore needs several holders to run out. */
#ifndef ANALYSIS_DETECT_ORDER_CYCLE_SEARCH_H
#define ANALYSIS_DETECT_ORDER_CYCLE_SEARCH_H

#include "analysis/detect/order/catalog.h"

/* A search in one strongly connected component. */
struct cycle_search {
    const struct graph *component;
    struct global_state *state;
    struct catalog *catalog;
    uint32_t *site_uses; /* by site: the participants that have it */
    uint64_t most_participants;
    bool *retired;               /* by edge: every deadlock through it is known */
    uint32_t *blockers, *askers; /* by node: the participants with it as `from`, and as `to` */
    struct paths paths;
};

/* `site_uses` is all zero between calls. */
struct cycle_search cycle_search_create(const struct graph *component, struct global_state *state,
                                        struct catalog *catalog, uint32_t *site_uses);
void cycle_search_free(struct cycle_search *search);

/* Catalogs the two requests if they deadlock. */
bool cycle_search_try_pair(struct cycle_search *search, const struct edge *one,
                           const struct edge *other);

/* Catalogs the deadlocks through `root` that no known cycle explains, shortest first and for as
 * long as the budget lasts, and retires `root`. */
void cycle_search_explore(struct cycle_search *search, const struct edge *root);

#endif
