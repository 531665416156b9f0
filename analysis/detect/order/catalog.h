/* The cycles found so far: one entry for each set of code sites. */
#ifndef ANALYSIS_DETECT_ORDER_CATALOG_H
#define ANALYSIS_DETECT_ORDER_CATALOG_H

#include "analysis/base/table.h"
#include "analysis/detect/order/global_state.h"

enum { MOST_CYCLES = 500 }; /* of those that can hang, and again of those that cannot */

struct cycle {
    uint64_t key;
    uint32_t *sites; /* sorted */
    size_t site_count;
    struct participant *participants; /* the shortest case; each wants what the next holds */
    size_t length;
    const struct lock *elsewhere; /* a lock of another case, or NULL */
    enum feasibility feasibility;
    const struct lock *gate;
    uint64_t count;

    uint64_t count_here; /* in the component being searched; not yet in `count` */
    size_t length_here;
    UT_hash_handle hh;
};

struct catalog {
    struct cycle *cycles; /* a table, in the order of finding */
    struct cycle **here;  /* those that the component being searched has */
    size_t here_count;
    size_t counts[2]; /* that can hang, and that cannot */
    bool overflowed;  /* one that can hang was left out */
};

void catalog_free(struct catalog *catalog);

/* The entry with just these participants' sites, or NULL. */
struct cycle *catalog_find(const struct catalog *catalog, const struct participant *participants,
                           size_t length);

/* Counts one case. One that cannot hang is ignored where the same code has one that can. */
void catalog_add(struct catalog *catalog, const struct participant *participants, size_t length,
                 enum feasibility feasibility, const struct lock *gate);

/* Whether this component has a cycle, through `site`, whose sites all have a nonzero `uses`. */
bool catalog_explains(const struct catalog *catalog, uint32_t site, const uint32_t *uses);

/* Ends a component. A cycle of three or more is dropped if some of its sites make a cycle alone. */
void catalog_close_component(struct catalog *catalog);

#endif
