/* The records from which lock order and misuse are judged. */
#ifndef COMMON_TRACE_ORDER_H
#define COMMON_TRACE_ORDER_H

#include "common/trace/locks.h"

enum { TRACE_MAX_HELD = 32 }; /* in one dependency */

/* A lock in a dependency. */
struct trace_use {
    trace_ref lock;
    trace_ref stack;
    uint16_t mode;    /* enum trace_mode */
    uint16_t acyclic; /* nonzero if `lock` is merged and stands for TRACE_FOLDED_ACYCLIC locks */
};

enum trace_dependency_flag {
    TRACE_RELOCK = 1 << 0,  /* the relock that ends a condition wait, timed or not */
    TRACE_PARTIAL = 1 << 1, /* more was held: these are the outermost and the innermost */
    /* `wanted.lock` is 0. It holds for each lock whose `first_dependency` it is, and once some of
     * those were folded, `folded` names their merged lock. */
    TRACE_PATTERN = 1 << 2,
};

/* One thread asked for a lock while it held others. Written before it blocks, once per distinct
 * combination. The wanted lock may be among the held: a repeated read, a second take, an upgrade.
 * Nothing is held in only one case: a write request on a rwlock with TRACE_READERS_QUEUE.
 *
 * It happened in `first_epoch`, in `last_epoch`, in each epoch first_epoch + i whose bit i is set
 * in `epochs`, and perhaps in any from first_epoch + 64 up to `last_epoch`. A thread's first
 * patterns each have a single epoch; later ones may have more than any one of their locks saw. */
struct trace_dependency {
    struct trace_record record;
    uint8_t held_count;
    uint8_t blocking_mode; /* enum trace_blocking_mode */
    uint16_t flags;        /* enum trace_dependency_flag */
    trace_ref thread;      /* may be a merged thread */
    trace_ref next;        /* private */
    uint32_t first_epoch, last_epoch;
    uint64_t epochs;
    trace_ref folded;       /* see TRACE_PATTERN */
    uint16_t folded_cyclic; /* nonzero unless all of those were TRACE_FOLDED_ACYCLIC */
    uint16_t epoch_step; /* divides each of its epochs' distance from the first; 0 for one epoch */
    struct trace_use wanted;
    struct trace_use held[]; /* outermost first */
};

enum trace_order_kind { TRACE_ORDER_BARRIER, TRACE_ORDER_POST, TRACE_ORDER_TAKE };

/* `count` like calls in a row by one thread. Call i ended its epoch `epoch + i`. For a barrier it
 * was in round `first + i`; for a semaphore it was this thread's post, or take, number `first + i`
 * of that semaphore. Both count from 0. A thread has a limited number of these; leaving the rest
 * out only loses order. Locks that they name are never folded. */
struct trace_order {
    struct trace_record record;
    uint32_t kind; /* enum trace_order_kind */
    trace_ref thread;
    trace_ref lock;
    uint32_t epoch;
    uint32_t count;
    uint32_t first;
    trace_ref next; /* private */
};

enum trace_misuse_kind {
    TRACE_UNLOCK_NOT_OWNER,
    TRACE_UNLOCK_FREE,
    TRACE_DESTROY_HELD,
    TRACE_EXIT_HOLDING,    /* `stack` is where the lock was taken */
    TRACE_TWO_MUTEXES,     /* `lock` is the condition */
    TRACE_RELOCK_REFUSED,  /* EDEADLK */
    TRACE_DESTROY_AWAITED, /* a condition that had waiters */
    TRACE_MISUSE_KINDS
};

/* One per kind and stack; the other fields are of the first time. Its lock is never folded. */
struct trace_misuse {
    struct trace_record record;
    uint32_t kind; /* enum trace_misuse_kind */
    trace_ref lock;
    trace_ref stack;
    uint32_t thread;       /* a serial */
    trace_ref other_stack; /* where the holder took it, or the other waiter waits; may be 0 */
    uint32_t other_thread;
    trace_ref next; /* private */
    uint64_t count;
};

#endif
