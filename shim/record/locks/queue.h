/* The figures of an object that has been waited for or woken. The lock's latch guards them. */
#ifndef SHIM_RECORD_LOCKS_QUEUE_H
#define SHIM_RECORD_LOCKS_QUEUE_H

#include "shim/record/locks/locks.h"

ALWAYS_INLINE struct trace_queue *queue_of(const struct trace_lock *lock)
{
    trace_ref ref = LOAD_ACQUIRE(lock->queue);
    return ref ? record_at(ref) : NULL;
}

/* Takes the lock's latch and returns its queue, made if need be; or NULL, without the latch. */
struct trace_queue *queue_open(struct trace_lock *lock);

ALWAYS_INLINE void queue_close(struct trace_lock *lock)
{
    latch_release(&lock->latch);
}

/* The waiters that no wake-up is meant for. Without the latch it is a hint. `queue` may be NULL. */
static inline uint32_t queue_sleepers(const struct trace_queue *queue)
{
    uint32_t waiters = queue ? LOAD_RELAXED(queue->waiters) : 0;
    uint32_t wakeups = queue ? LOAD_RELAXED(queue->wakeups) : 0;
    return waiters > wakeups ? waiters - wakeups : 0;
}

/* Brings `waited_ns` up to date. `now` is read outside the latch, so it may be a little old. */
ALWAYS_INLINE void queue_advance(struct trace_queue *queue, uint64_t now)
{
    if (now <= queue->updated_ns)
        return;
    queue->waited_ns += queue->waiters * (now - queue->updated_ns);
    queue->updated_ns = now;
}

/* Finds or makes the trace_holder for a stack; 0 if the trace is full. */
trace_ref queue_holder(struct recorder *self, struct trace_lock *lock, trace_ref stack,
                       uint32_t thread, enum trace_mode mode);

/* Counts one hold of `hold_ns` that kept others waiting for `blame_ns`. */
static inline void holder_add(struct trace_holder *holder, uint64_t hold_ns, uint64_t blame_ns)
{
    holder->count++;
    holder->blame_ns += blame_ns;
    holder->held_ns += hold_ns;
    if (hold_ns >= TRACE_LONG_HOLD_NS) {
        holder->long_count++;
        holder->long_ns += hold_ns;
    }
}

/* The serial of the thread, or of the merged thread that stands for it. */
static inline uint32_t identity_serial(const struct recorder *self)
{
    return ((const struct trace_thread *)record_at(self->life.identity))->serial;
}

/* Finds or makes this thread's trace_wake for a stack; 0 if the trace is full. */
trace_ref queue_wake(struct recorder *self, struct trace_lock *lock, trace_ref stack);

/* Finds or makes a TRACE_HANDOFF; 0 if the trace is full. */
trace_ref queue_handoff(struct recorder *self, struct trace_lock *lock, trace_ref waiter_stack,
                        trace_ref waker_stack);

/* The histogram counts each of these waits at their mean length. */
void queue_add_waits(struct recorder *self, struct trace_lock *lock,
                     const struct trace_waiter *waits);
void queue_add_share(const struct recorder *self, struct trace_lock *lock, uint64_t acquisitions);
void queue_add_episode(struct trace_lock *lock, const struct trace_episode *episode);

/* Moves everything to the merged lock's queue, and frees the lock's. */
void queue_fold(struct trace_lock *lock, struct trace_lock *merged);

/* Needs no latch. */
void queue_count_failed_try(struct trace_lock *lock, enum trace_mode mode);

#endif
