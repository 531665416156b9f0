/* One wait, from before it blocks until it is accounted for; and the blame for it. */
#ifndef SHIM_RECORD_WAITS_WAITS_H
#define SHIM_RECORD_WAITS_WAITS_H

#include "common/trace/history.h"
#include "shim/platform/blocking.h"
#include "shim/record/locks/holds.h"
#include "shim/record/locks/queue.h"

/* Lives on the waiter's stack. */
struct pending_wait {
    struct trace_wait facts;
    struct trace_lock *lock; /* NULL for a join */
    uint64_t *hints;         /* the tag in which to set TAG_WATCHED; may be NULL */
    uint64_t ended_ns;
    struct trace_cause
        cause;               /* who ended it: set by wait_dequeue(), or by the `finish` of a join */
    struct trace_wake *wake; /* the call that ended it, or NULL; valid while the queue is open */
    uint64_t waited_ns;      /* the queue's, when it ended */
    uint32_t signals;        /* the queue's, when it began */
    uint32_t generation;
    trace_ref last_site_taker; /* the site's `last_taker` before this wait's own take */
    bool idle;                 /* the wait is idleness, and not contention */
    bool has_peers;            /* `facts.peers_served` and `facts.site_served` are set */
    bool queued;               /* counted among the queue's waiters */
    bool published; /* false if the trace is full, or in a signal handler that interrupted another
                       wait */
};

/* Joins the lock's queue. The caller has filled `lock`, `hints`, `idle`, and in `facts` the kind,
 * mode, blocking mode, stack, and `since_ns` if the wait has already begun. Returns the queue with
 * the latch still held, or NULL. */
struct trace_queue *wait_enqueue(struct recorder *self, struct pending_wait *wait);

/* Lives on the waiter's stack. */
struct blocked {
    struct pending_wait *wait;
    void (*finish)(struct recorder *self, struct pending_wait *wait, int result);
    int result;
    struct cleanup cleanup;
};

/* The first shows the thread as blocked, and leaves the recorder. The second calls `finish` inside
 * the recorder. If cancellation or a longjmp comes between them, `finish` gets ECANCELED. */
void wait_suspend(struct recorder *self, struct blocked *blocked);
void wait_resume(struct blocked *blocked, int result);

/* Calls `block` between those two. It is inlined because the kernel's defences against speculation
 * make each return after a system call a misprediction. */
ALWAYS_INLINE int wait_block(struct recorder *self, struct pending_wait *wait,
                             int (*block)(struct pending_wait *wait),
                             void (*finish)(struct recorder *self, struct pending_wait *wait,
                                            int result))
{
    struct blocked blocked;
    blocked.wait = wait;
    blocked.finish = finish;
    wait_suspend(self, &blocked);
    int result = block(wait);
    wait_resume(&blocked, result);
    return result;
}

/* The same with no clean-up handler, for a call that an exception may leave. The first shows the
 * thread as blocked; the second ends that and sets `ended_ns`. Both stay inside the recorder. */
void wait_publish(struct recorder *self, struct pending_wait *wait);
void wait_unpublish(struct recorder *self, struct pending_wait *wait);

/* Leaves the queue and adds the wait to the lock's figures. The lock may be folded by then. */
void wait_dequeue(struct recorder *self, struct pending_wait *wait, bool served);

/* The two halves of wait_dequeue(), for a kind of wait that has more to record between them. The
 * first sets `cause` and `wake`, and returns the open queue or NULL; the second closes it. */
struct trace_queue *wait_leave(struct pending_wait *wait, bool served);
void wait_account(struct recorder *self, struct pending_wait *wait, bool served);

/* What to give to history_add() for a wait that has ended. Call it before the lock can be folded.
 */
struct trace_past_wait wait_for_history(const struct pending_wait *wait, bool served);

enum purpose { TO_HOLD_ALONE, TO_READ, TO_KEEP /* a signal, which is never released */ };

/* A thread got the lock without waiting, while others do. Returns the queue's `waited_ns` for a
 * reader's hold. */
uint64_t waits_overtake(struct recorder *self, struct trace_lock *lock, trace_ref stack,
                        enum purpose purpose);

/* Charges a hold that is ending with the waiting that it caused. */
void waits_blame(struct recorder *self, struct trace_lock *lock, uint64_t *hints,
                 const struct trace_hold *hold, uint64_t now);

/* Holds of a condition's mutex that are shorter than this hardly outlast a waiter's waking. */
enum { LEAST_RELOCK_NS = 50000 };

/* A timed hold of a TRACE_CONDITION_MUTEX is ending, after LEAST_RELOCK_NS or more. */
void waits_note_long_hold(struct recorder *self, struct trace_lock *lock,
                          const struct trace_hold *hold, uint64_t now);

/* Charges the last arrival at a barrier with the waiting of its round. */
void waits_blame_last_arrival(struct recorder *self, struct trace_lock *lock, trace_ref stack);

/* Whether anyone waits, or a wait has yet to be charged to a holder. */
ALWAYS_INLINE bool lock_is_awaited(const struct trace_lock *lock)
{
    const struct trace_queue *queue = queue_of(lock);
    return queue && (LOAD_RELAXED(queue->waiters) ||
                     LOAD_RELAXED(queue->waited_ns) != LOAD_RELAXED(queue->charged_ns));
}

#endif
