/* The searches for cycles. Each takes its components smallest first, so that one too dense to
 * finish cannot hide the others. */
#ifndef ANALYSIS_DETECT_ORDER_SEARCH_H
#define ANALYSIS_DETECT_ORDER_SEARCH_H

#include "analysis/detect/order/catalog.h"
#include "analysis/detect/order/edges.h"

/* Catalogs the cycles that can hang, and uses up `graphs->blocking`. False if it was cut short. */
bool search_deadlocks(struct graphs *graphs, struct global_state *state, struct catalog *catalog,
                      const struct detect_options *options);

/* Then catalogs those that cannot: each inversion of two locks, and a longer cycle for each code
 * site that is in no other. */
void search_harmless_cycles(const struct graphs *graphs, struct global_state *state,
                            struct catalog *catalog);

#endif
