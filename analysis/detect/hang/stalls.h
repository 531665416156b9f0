/* A stall: threads that wait, directly or through each other, for one thread at the root. */
#ifndef ANALYSIS_DETECT_HANG_STALLS_H
#define ANALYSIS_DETECT_HANG_STALLS_H

#include "analysis/detect/hang/hang.h"

/* A thread's place in the chains of waits, which form a forest. */
struct chain_link {
    const struct wait_node *thread;
    struct chain_link *next; /* the thread that it waits for; NULL at a root */
    const struct wait_edge
        *edge; /* from its object towards `next`, or to a releaser that is gone */
    const struct wait_edge *held; /* the `edge` of a thread of the stall that waits for this one */
    struct chain_link *root;      /* one stands for all in a process whose releaser is unknown */
    size_t depth, step;
    bool visiting;
    bool waiter;  /* it waits for something that should come soon */
    bool awaited; /* a waiter's chain passes through it */
    bool behind;  /* it is a waiter, or its chain passes through one */
};

struct stall {
    struct chain_link **members; /* the waiters and all on their chains, the deepest first */
    size_t count;
    size_t others;                 /* threads that only join or wait for those */
    const struct chain_link *head; /* the last waiter on the chain of the longest wait */
};

/* Writes the summary, the reason and the advice, and the remark on the root's step. */
void explain_stall(struct detection *detection, struct finding *finding, const struct stall *stall);

#endif
