/* The wait-for graph of all the processes of a recording.
 *
 * A thread has an edge to each object that it needs, and an object has one to each thread or
 * process that can release it. A process has one to each of its threads. A node needs either all or
 * any one of its targets to go on. Every node with an edge starts out stuck, and the graph is
 * reduced from the nodes that need nobody: what remains can be released only by itself. */
#ifndef ANALYSIS_DETECT_HANG_WAIT_FOR_GRAPH_H
#define ANALYSIS_DETECT_HANG_WAIT_FOR_GRAPH_H

#include "analysis/base/memory.h"
#include "analysis/detect/hang/thread_wait.h"

enum liveness {
    LIVE,
    PROBABLY_STUCK, /* unless somebody who is not in the graph ends one of the waits */
    STUCK,
};

enum node_type { NODE_THREAD, NODE_OBJECT, NODE_PROCESS };

struct wait_edge {
    struct wait_node *from;
    struct wait_node *to; /* NULL if the releaser is gone */
    struct wait_edge *next_out, *next_in;

    /* On an edge from an object, as far as each is known. The edge for a waker that has exited
     * may lead to the thread that started it, which could start another. */
    const struct thread *releaser;
    const struct use *hold;
    const struct waker *waker;
    const struct releaser *seen;
};

struct wait_node {
    enum node_type type;
    struct model *model;
    struct wait_edge *out, *in;
    bool needs_all;
    enum liveness worst;           /* what it is if its targets are stuck */
    enum liveness liveness;        /* the result */
    const struct wait_edge *cause; /* unless it is LIVE: an edge to a node at least as stuck */
    size_t unreleased;             /* during the reduction: how many more targets must be live */
    bool reported;                 /* a finding accounts for it */

    /* A thread. It has no edge to its object if the wait can end by itself. */
    const struct thread *thread;
    struct thread_wait wait;
    struct wait_node *object; /* NULL with WAIT_OUTSIDE */

    /* An object: one way of waiting for a lock, a thread or a child. */
    enum wait_kind kind;
    enum trace_mode mode;
    const struct lock *lock;         /* NULL for a thread or a child */
    const struct wait_node *longest; /* of the threads with an edge to it; may be NULL */
    const struct thread_now *seen;   /* a look at one of its waiters; may be NULL */
    struct wait_node *next_of_lock;
    bool prompt;                      /* a long wait for it is a stall */
    bool has_outsider;                /* a releaser is not in the graph */
    bool under_guard, outlives_guard; /* how a semaphore's holder has taken it */
};

/* Which threads of a process are expected to act for it. The first thread always is. */
enum actors {
    ALL_THREADS,
    ALL_BUT_SLEEPERS, /* leaves out timer threads that do nothing but sleep */
    ALL_BUT_IDLE,     /* leaves out all timer threads, and idle workers */
    ACTOR_SETS
};

/* Where one model's nodes are. */
struct process_nodes {
    struct wait_node *threads;  /* by index */
    struct wait_node **objects; /* by lock, the first of a list; NULL if no thread waits */
    struct wait_node *processes[ACTOR_SETS]; /* each is NULL until an edge needs it */
};

struct wait_graph {
    const struct recording *recording;
    struct wait_node *nodes; /* the threads come first, in the order of their models */
    size_t count, thread_count;
    struct process_nodes *processes; /* in the order of the models */
    struct arena arena;
};

/* Builds and reduces it. */
struct wait_graph wait_graph_of(const struct recording *recording);
void wait_graph_free(struct wait_graph *graph);

static inline struct wait_node *thread_node(const struct wait_graph *graph,
                                            const struct thread *thread)
{
    return &graph->processes[thread->model->number].threads[thread->index];
}

#endif
