/* The records of the waiting at each lock, and of who caused or ended it. */
#ifndef COMMON_TRACE_WAITING_H
#define COMMON_TRACE_WAITING_H

#include "common/trace/locks.h"

enum { TRACE_BUCKETS = 128, TRACE_LONG_HOLD_NS = 500000 };

/* Who ended a wait: for a lock the holder, with the stack that took it; else the waker. */
struct trace_cause {
    uint32_t thread; /* a serial, or 0 if unknown */
    trace_ref stack;
};

/* The waiting at one lock. Records below name it as their `queue`.
 *
 * `waited_ns` is the integral of `waiters` over time, up to `updated_ns`. Each release is charged
 * with its growth since the last, and `charged_ns` is the part that has been charged. The rest, and
 * the growth since `updated_ns`, belongs to the present holder. Readers that hold at once are each
 * charged in full, so their blame is to be scaled to `read_charged_ns`. */
struct trace_queue {
    struct trace_record record;
    uint32_t waiters;
    uint32_t wakeups;          /* woken waiters that have yet to return */
    trace_ref overtaker_stack; /* the last to be served while others waited... */
    uint32_t overtaker;        /* ...and its thread's serial */
    uint32_t arrivals;         /* private */
    uint64_t served;           /* acquisitions while anyone waited */
    uint64_t waited_ns, updated_ns, charged_ns, read_charged_ns;
    uint64_t failed_tries[TRACE_MODES];
    trace_ref histograms[TRACE_MODES];
    trace_ref first_waiter, first_holder, first_share, first_episode; /* private */
    trace_ref mutex;                                                  /* private */
    uint32_t shares;                                                  /* private */
    uint64_t busy_from_ns;                                            /* private */
    trace_ref last_holder;                                            /* private */
    uint32_t signals;                                                 /* private */
    /* The following are since version 2. At a futex: the waits after which the thread woke it, as
     * the holder of a lock does; and those after which it waited again at once. */
    uint32_t releases, retries;
    uint32_t unheard; /* nonzero if the latest wake found no thread to wake */
    uint32_t unsure;  /* nonzero if one of the `waiters` may have been woken in another's place */
    /* The rest is private. */
    trace_ref first_wake, first_pending, first_handoff;
    uint32_t wakes;
    struct trace_cause last_release, long_hold;
    uint64_t changed_hands_ns, released_ns, long_hold_ended_ns, long_hold_ns;
    uint64_t long_held_ns, long_held_until_ns;
};

/* Finished waits by length. Bucket 0 starts at 0; bucket b at (4 + b % 4) << (b / 4 + 4) ns. */
struct trace_histogram {
    struct trace_record record;
    uint32_t reserved;
    uint64_t counts[TRACE_BUCKETS];
};

/* What the records that belong to a queue begin with. */
struct trace_entry {
    struct trace_record record;
    trace_ref queue;
    trace_ref next;  /* private */
    trace_ref stack; /* 0 in a share */
    uint32_t thread; /* a serial, or 0 where the record is for all threads */
    uint32_t mode;   /* enum trace_mode */
};

/* Finished waits from one stack. The waits for a futex, and the idle ones for a process-shared
 * semaphore, are kept by thread too: they are in its `idle_ns`, and the reader may judge otherwise.
 */
struct trace_waiter {
    struct trace_entry entry;
    uint64_t count;
    uint64_t gave_up; /* of `count`: timed out, interrupted or cancelled */
    uint64_t wait_ns, max_wait_ns, max_overtaken;
};

/* The waiting that one stack caused. At a barrier: the last arrival, by thread.
 *
 * A TRACE_HANDOFF has this layout too. It is the waiting at a futex from `entry.stack` that one
 * waker's stack caused, and its `entry.thread` is not a serial but the reference to that stack. */
struct trace_holder {
    struct trace_entry entry;
    uint64_t count; /* releases while others waited; rounds that it completed */
    uint64_t blame_ns;
    /* The length of those holds, as far as others waited; then the number and length of those among
     * them of TRACE_LONG_HOLD_NS or more. Version 1 has zeros. */
    uint64_t held_ns, long_count, long_ns;
};

/* The signals, broadcasts, posts or futex wakes that one thread made from one stack. A merged
 * thread stands for its members. Past a limit, an object's new records have no stack; past a
 * second limit, they have no thread either. */
struct trace_wake {
    struct trace_entry entry;
    uint64_t count;   /* the calls that found a thread waiting; 0 if none did */
    uint64_t wait_ns; /* the total length of the waits that they ended */
    uint64_t woken;   /* how many waits they ended */
    /* Of `woken`, those after which the thread waited on the condition again at once, and the time
     * from each call until it did. */
    uint64_t futile, futile_ns;
    uint32_t to_all; /* nonzero for a broadcast, or a futex wake of several threads */
    /* The rest is private. */
    uint32_t latest_thread, latest_signal;
    uint32_t pending;
    trace_ref next_pending;
    uint64_t latest_ns;
    uint32_t latest_link;
};

/* One thread's acquisitions of a contended lock, beyond those in its counters. They are part of
 * the lock's tally, not an addition to it. A limited number of threads have one. */
struct trace_share {
    struct trace_entry entry;
    uint64_t acquisitions;
};

enum trace_overtaking {
    TRACE_DIRECT,        /* `overtaken` later arrivals got this lock */
    TRACE_THROUGH_GUARD, /* `guard` was taken `overtaken` times: twice for each passer-by */
    TRACE_BY_PEERS,      /* `overtaken` takes of other semaphores, from the same stack */
    TRACE_BY_SITE,       /* more than those: `overtaken` takes of semaphores of the same site */
};

/* A finished wait of 1 ms or more during which others were served. A lock keeps a few, dropping
 * first those that another from the same stack beats in both length and count. */
struct trace_episode {
    struct trace_entry entry;
    uint32_t how; /* enum trace_overtaking */
    trace_ref guard;
    trace_ref overtaker_stack;
    uint32_t overtaker; /* a serial, or 0 if unknown */
    uint64_t since_ns, wait_ns, overtaken;
};

#endif
