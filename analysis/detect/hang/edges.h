/* The sources of the wait-for graph's edges. Internal to analysis/detect/hang/. */
#ifndef ANALYSIS_DETECT_HANG_EDGES_H
#define ANALYSIS_DETECT_HANG_EDGES_H

#include "analysis/detect/hang/wait_for_graph.h"

/* Each thread makes at most this many objects: a condition and its mutex. */
enum { OBJECTS_PER_THREAD = 2 };

struct wait_node *add_node(struct wait_graph *graph, enum node_type type, struct model *model);

/* `to` is NULL for a releaser that is gone. */
struct wait_edge *add_edge(struct wait_graph *graph, struct wait_node *from, struct wait_node *to);

/* The first of the lock's objects, which are linked by `next_of_lock`; NULL if nobody waits. */
struct wait_node *objects_of(const struct wait_graph *graph, const struct lock *lock);

/* In the order in which they run. The first makes the objects. */
void add_waits(struct wait_graph *graph);
void add_holders(struct wait_graph *graph);
void add_wakers(struct wait_graph *graph);
void add_seen_releasers(struct wait_graph *graph);
void judge_semaphores(struct wait_graph *graph);
void judge_barriers(struct wait_graph *graph);
void judge_joins(struct wait_graph *graph);

#endif
