/* The records from which hangs other than lock inversions are predicted. */
#ifndef COMMON_TRACE_OPERATIONS_H
#define COMMON_TRACE_OPERATIONS_H

#include "common/trace/record.h"

enum { TRACE_MAX_LOCKSET = 8 }; /* of an operation: the outermost and the innermost holds */

/* A notification is a signal or broadcast of a condition, or a post of a semaphore. */
enum trace_operation_kind {
    TRACE_OP_REQUEST, /* of a lock. For a once, only the thread's first call counts */
    TRACE_OP_AWAIT,   /* a condition wait with other locks held, a semaphore take, or a barrier */
    TRACE_OP_JOIN,    /* `object` is the trace_thread */
    TRACE_OP_NOTIFY,
    /* A try at `stack` failed, and with the same locks held the thread then blocked for the same
     * lock at the stack `other`. */
    TRACE_OP_FALLBACK,
    TRACE_OP_FORK, /* `object` is the child's PID. It ends an epoch */
    TRACE_OP_REAP, /* that child had been waited for before this epoch began */
    TRACE_OPERATION_KINDS
};

enum trace_operation_flag {
    TRACE_IN_HANDLER = 1 << 0,      /* made in a signal handler */
    TRACE_RAN_INITIALIZER = 1 << 1, /* this thread ran the initializer of the once */
    /* A copy, made when the thread went on to signal a condition whose waiter held other locks.
     * `other` is that waiter's TRACE_OP_AWAIT. */
    TRACE_BEFORE_SIGNAL = 1 << 2,
};

/* Values of `signalled_ns` that are no times. */
#define TRACE_SIGNALLED_UNAWAITED UINT64_C(0) /* nobody had ever waited on that condition */
#define TRACE_SIGNALLED_NOBODY UINT64_C(1)    /* nobody was waiting on it */
#define TRACE_NOT_SIGNALLED UINT64_MAX

struct trace_held_lock {
    uint64_t tag; /* with TRACE_HOLD_READ */
    trace_ref stack;
    uint32_t reserved;
};

/* A distinct call by one thread, with or without locks held. A thread has a limited number, and its
 * repeats are only sampled, so an operation may also have happened in epochs that it does not list.
 * Locks are named by tag and may have been folded since. Merged threads have no operations. */
struct trace_operation {
    struct trace_record record;
    uint8_t kind;          /* enum trace_operation_kind */
    uint8_t flags;         /* enum trace_operation_flag */
    uint8_t blocking_mode; /* enum trace_blocking_mode */
    uint8_t held_count;
    trace_ref thread;
    trace_ref stack;
    uint64_t object; /* a lock's tag, with TRACE_HOLD_READ, unless the kind says otherwise */
    uint32_t first_epoch, last_epoch;
    uint64_t epochs;       /* bit i: it happened in first_epoch + i */
    uint64_t woke_ns;      /* the end of the thread's last condition wait before it, or 0 */
    uint64_t signalled_ns; /* the thread's next signal of a condition */
    /* Bit n - 1 is signal n. In a handler: the signals that it may have been handling. Elsewhere:
     * those that had a handler and were not blocked. */
    uint64_t signals;
    uint32_t sequence; /* orders the first occurrences of all the process's operations */
    trace_ref other;
    uint64_t reserved;
    struct trace_held_lock held[]; /* outermost first */
};

/* Where a process-shared lock lies, in terms that are the same in every process. Anonymous and
 * System V shared memory also have a device and an inode. */
struct trace_shared_lock {
    struct trace_record record;
    uint32_t device;
    uint64_t tag;
    uint64_t inode, offset;
};

#endif
