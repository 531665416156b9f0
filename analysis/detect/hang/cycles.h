/* The root of a hang: a node on a cycle of causes, or an object whose releaser is gone. */
#ifndef ANALYSIS_DETECT_HANG_CYCLES_H
#define ANALYSIS_DETECT_HANG_CYCLES_H

#include "analysis/detect/hang/hang.h"

/* The cycle's thread that comes first in the graph. */
const struct wait_node *first_thread(const struct wait_node *root);

/* Whether a healthy program with nothing to do could look the same. */
bool may_be_idle(const struct wait_graph *graph, const struct wait_node *root);

/* Submits its finding. `threads` counts all that are stuck in it or behind it. */
void report_root(struct detection *detection, const struct wait_node *root, size_t threads);

#endif
