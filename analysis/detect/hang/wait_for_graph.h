/* Who waits for whom, and who therefore can never go on.
 *
 * A node is a thread, or a way of wanting a lock. A thread is stuck if anything that it waits for
 * is. A lock is stuck if any holder in its way is; a semaphore, only if all its holders are. All
 * start out stuck, and freedom spreads from the threads that wait for nobody in particular. */
#ifndef ANALYSIS_DETECT_HANG_WAIT_FOR_GRAPH_H
#define ANALYSIS_DETECT_HANG_WAIT_FOR_GRAPH_H

#include "analysis/model/model.h"

enum fate {
    FATE_FREE,
    FATE_PROBABLY_STUCK, /* unless a signal handler or an unknown thread posts a semaphore */
    FATE_STUCK,
};

struct wait_edge {
    struct wait_node *from;
    struct wait_node *to;        /* NULL if the holder has exited */
    const struct thread *holder; /* this and `hold` are set on the edges from a lock */
    const struct use *hold;
    struct wait_edge *next_out, *next_in;
};

struct wait_node {
    const struct thread *thread; /* one of these two is set */
    const struct lock *lock;
    enum fate fate;
    const struct wait_edge *cause; /* unless it is free: an edge to a fate at least as bad */
    struct wait_edge *out, *in;

    const struct thread *first_waiter; /* of a lock */
    enum fate worst;                   /* that it can come to */
    size_t ties;                       /* how many of those that it waits for must become free */
    bool under_guard, outlives_guard;  /* how a semaphore's holder has taken it */
};

struct wait_graph {
    const struct model *model;
    struct wait_node *nodes; /* the threads' come first, by index */
    size_t count;
    struct wait_edge *edges;
    size_t edge_count;
    uint32_t *wanted; /* for each lock and mode: its node, or 0 */
};

struct wait_graph wait_graph_solve(const struct model *model);
void wait_graph_free(struct wait_graph *graph);

/* The lock that a blocked thread needs before it can go on; NULL if there is none. */
const struct lock *needed_lock(const struct wait *wait);

#endif
