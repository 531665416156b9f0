/* What a live thread holds, waits for and has counted. */
#ifndef COMMON_TRACE_ACTIVITY_H
#define COMMON_TRACE_ACTIVITY_H

#include "common/trace/locks.h"

enum { TRACE_COUNTERS = 256 };

enum trace_wait_kind {
    TRACE_WAIT_LOCK, /* any object but a condition */
    TRACE_WAIT_CONDITION,
    TRACE_WAIT_JOIN,
};

/* What a thread is blocked in. `serial` is odd while it is: see common/wait_state.h. */
struct trace_wait {
    uint32_t serial;
    uint8_t kind;          /* enum trace_wait_kind */
    uint8_t mode;          /* enum trace_mode */
    uint8_t blocking_mode; /* enum trace_blocking_mode */
    uint8_t reserved;
    trace_ref object; /* a lock, or the thread being joined (0 if that has no record) */
    trace_ref mutex;  /* condition: what it must take again, however the wait ends */
    trace_ref stack;
    trace_ref guard; /* the semaphore's guard when the wait began */
    uint64_t since_ns;
    /* Later arrivals served so far are at least the queue's `served` minus this, if positive.
     * At a barrier: the round ends when its acquisitions reach this. */
    uint64_t turn;
    uint64_t guard_acquisitions; /* the guard record's own tally.acquisitions when the wait began */
    uint64_t peers_served;       /* the stack's `served` when the wait began */
    uint64_t site_served;        /* the same of the semaphore's site */
};

/* If `tag` no longer names a lock that is live or dead, the figures are the site's merged lock's.
 */
struct trace_counter {
    uint64_t tag; /* 0 if unused */
    uint64_t address;
    struct trace_tally tally;
};

/* Finished waits from one stack that have yet to be added to the lock's queue. `tag` is as in a
 * counter.
 */
struct trace_wait_batch {
    uint64_t tag;
    trace_ref site, stack;
    uint32_t mode;  /* enum trace_mode */
    uint32_t count; /* 0 if unused */
    uint64_t wait_ns, max_wait_ns;
};

/* The part of a thread's state that only it writes. The record may end just before `counters`. */
struct trace_activity {
    struct trace_record record;
    trace_ref holds;
    uint32_t depth;        /* how many of those holds are in use */
    uint32_t stack_misses; /* stacks that had to be unwound, by all threads that had this record */
    uint64_t latest_ns;    /* the process was alive this late */
    struct trace_wait wait;
    struct trace_counter counters[TRACE_COUNTERS];
    trace_ref counter_sites[TRACE_COUNTERS];
    struct trace_wait_batch wait_batch;
};

#define TRACE_HOLD_READ UINT64_C(0x10) /* in the tag of a hold: held for reading */

/* Added after the lock is taken and removed before it is released. A hold is stale, and means
 * nothing, if its tag and its lock's differ outside TRACE_TAG_HINTS, if the lock is not live, or if
 * it is a semaphore with TRACE_HANDED_OVER. A recursive mutex has one hold. */
struct trace_hold {
    uint64_t tag;
    trace_ref stack;
    uint32_t weight;     /* private */
    uint64_t address;    /* private */
    uint64_t chain;      /* private */
    uint64_t sampled_ns; /* private */
    union {
        uint64_t waited_ns; /* private */
        uint64_t under;     /* private */
    };
};

struct trace_holds {
    struct trace_record record;
    uint32_t capacity;
    struct trace_hold holds[]; /* outermost first */
};

#endif
