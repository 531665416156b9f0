/* The record of a thread. */
#ifndef COMMON_TRACE_THREADS_H
#define COMMON_TRACE_THREADS_H

#include "common/trace/record.h"

enum { TRACE_SLICES = 64 };

enum trace_thread_state {
    TRACE_UNUSED,   /* waiting to be recycled */
    TRACE_STARTING, /* created, not yet running */
    TRACE_RUNNING,
    TRACE_ENDED,
    /* Stands for the later threads of one start routine and parent, once many have ended. It can be
     * in several places at once. It started no earlier than `parent_epoch`, and has a `joiner` only
     * while that one thread has joined every member. */
    TRACE_MERGED_THREAD,
};

/* A thread's life is cut into epochs, from 0, by the calls that order it against other threads:
 * starting one, joining one, a barrier, and a post or take of a semaphore that started at zero.
 * Each such call ends an epoch. */
struct trace_thread {
    struct trace_record record;
    uint32_t state;  /* enum trace_thread_state */
    uint32_t serial; /* 1 for the first thread met; never reused */
    uint32_t tid;
    char name[16];
    trace_ref next;
    trace_ref activity;      /* 0 once recycled, which never happens while it holds a lock */
    trace_ref merged_thread; /* if set, dependencies name that, and this record will be recycled */
    trace_ref created;       /* the stack that started it */
    trace_ref parent; /* the parent's epochs up to `parent_epoch` precede this whole thread */
    uint32_t parent_epoch;
    trace_ref joiner; /* this whole thread precedes the joiner's epochs from `joiner_epoch` on */
    uint32_t joiner_epoch;
    uint32_t held_at_end; /* how many of its holds it had when it ended; later ones are clean-up */
    uint32_t members;     /* merged: how many threads it stands for */
    uint32_t cancelled;   /* nonzero once pthread_cancel() was called on it */
    uint32_t cpu_ms;      /* its processor time when it ended or called exit(); else 0 */
    uint64_t started_ns, ended_ns;
    uint64_t lived_ns; /* merged: the lifetimes of its recycled members, whose waits it also sums */
    /* Finished waits over time. Slice i covers 2^slice_shift ns from the header's started_ns +
     * (i << slice_shift). Idle: conditions, joins and semaphores that are not locks. */
    uint64_t slice_shift;
    uint64_t contended_ns[TRACE_SLICES], idle_ns[TRACE_SLICES];
};

#endif
