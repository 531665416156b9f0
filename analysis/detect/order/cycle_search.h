/* A knot is a scene in which every request is blocked by the others: a deadlock. It is a plain
 * cycle, unless a counting semaphore needs several holders to run out. */
#ifndef ANALYSIS_DETECT_ORDER_CYCLE_SEARCH_H
#define ANALYSIS_DETECT_ORDER_CYCLE_SEARCH_H

#include "analysis/detect/order/catalog.h"

/* A search in one tangle. */
struct knots {
    const struct graph *tangle;
    struct scene *scene;
    struct catalog *catalog;
    uint32_t *site_uses; /* by site: the members that have it */
    uint64_t most_members;
    bool *retired;               /* by edge: every knot through it is known */
    uint32_t *blockers, *askers; /* by node: the members with it as `from`, and as `to` */
    struct paths paths;
};

/* `site_uses` is all zero between calls. */
struct knots knots_create(const struct graph *tangle, struct scene *scene, struct catalog *catalog,
                          uint32_t *site_uses);
void knots_free(struct knots *knots);

/* Catalogs the two requests if they deadlock. */
bool knots_try_pair(struct knots *knots, const struct edge *one, const struct edge *other);

/* Catalogs the knots through `root` that no known cycle explains, shortest first and for as long
 * as the effort lasts, and retires it. */
void knots_explore(struct knots *knots, const struct edge *root);

#endif
