/* Threads, and what each is blocked in. */
#ifndef ANALYSIS_MODEL_THREAD_H
#define ANALYSIS_MODEL_THREAD_H

#include "analysis/model/now.h"

struct thread;

/* The trace shows a woken thread as waiting until it runs. That seldom takes longer than WAKING_NS,
 * and hardly ever longer than OVERDUE_NS. */
#define WAKING_NS UINT64_C(100000000)
#define OVERDUE_NS UINT64_C(1500000000)

/* A wait as the trace has it. */
struct wait {
    enum trace_wait_kind kind;
    enum trace_mode mode;
    enum trace_blocking_mode blocking_mode;
    const struct lock *lock;     /* NULL for a join */
    const struct lock *mutex;    /* of a condition wait; may be NULL */
    const struct thread *target; /* of a join; may be NULL */
    const struct stack *stack;
    uint64_t wait_ns; /* so far; after a kill, perhaps much less than it was */
    bool cancelled;   /* a pending pthread_cancel() ends it, unless cancellation is disabled */
    uint32_t missing; /* barrier: arrivals that its round still lacks */
};

struct thread {
    struct model *model;
    size_t index; /* in model->threads */
    uint32_t serial, tid;
    const char *name;
    enum trace_thread_state state; /* never TRACE_UNUSED */
    uint32_t members;              /* of a merged thread */
    const struct stack *created;
    const struct thread *parent, *joiner, *merged_thread; /* each may be NULL */
    uint32_t parent_epoch, joiner_epoch;
    uint64_t started_ns; /* since the start of the trace */
    uint64_t lived_ns, contended_ns, idle_ns;
    uint64_t cpu_ns; /* 0 unless it ended or called exit() */
    uint64_t contended_slices[TRACE_SLICES], idle_slices[TRACE_SLICES]; /* see model->slice_ns */
    const struct use *holds; /* now, outermost first; none is stale */
    size_t hold_count, held_at_end;
    const struct wait *wait;      /* NULL unless it was blocked for the whole time of the reading */
    const struct thread_now *now; /* NULL unless a look found it */
    bool unrecorded;              /* only a look knows it, so it has no holds and no figures */
};

#endif
