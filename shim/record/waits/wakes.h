/* Signals, broadcasts, posts and futex wakes: who has made them, and which waits they ended.
 *
 * A call is recorded before it is carried out. If it finds waiters that no earlier call has woken,
 * its trace_wake joins the queue's list of pending wakes, and `queue->wakeups` is the sum of that
 * list's `pending` counts. Each waiter that returns takes one from the oldest. */
#ifndef SHIM_RECORD_WAITS_WAKES_H
#define SHIM_RECORD_WAITS_WAKES_H

#include "shim/record/waits/waits.h"

#define WAKE_ALL UINT32_MAX

/* Records a call that wakes up to `most` threads. Returns its time, or 0 if it finds none. */
uint64_t wakes_note(struct recorder *self, struct trace_lock *lock, uint32_t most,
                    struct caller caller);

/* For a waiter that has left the open queue: the call that woke it, or NULL. */
struct trace_wake *wakes_consume(struct trace_queue *queue, const struct pending_wait *wait,
                                 bool served);

/* Keeps the facts of a wait in the thread's `waits.wakeup`, after wait_leave(). */
void wakeup_remember(struct recorder *self, const struct pending_wait *wait);

/* What wakeup_remember() kept; NULL if there is nothing, or it was about another thread. */
static inline struct wakeup *wakeup_of(struct recorder *self)
{
    return self->waits.wakeup.thread == self->life.serial ? &self->waits.wakeup : NULL;
}

static inline bool wakeup_is_from(const struct wakeup *wakeup, const struct trace_lock *lock)
{
    return wakeup && wakeup->tag == (LOAD_RELAXED(lock->tag) & TRACE_TAG_IDENTITY);
}

#endif
