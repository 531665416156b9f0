/* What the prediction of hangs needs to know of conditions, semaphores and barriers. All but the
 * last are called inside the recorder. */
#ifndef SHIM_RECORD_EVENTS_NOTIFICATIONS_H
#define SHIM_RECORD_EVENTS_NOTIFICATIONS_H

#include "shim/record/waits/waits.h"

/* Before a take, an arrival at a barrier, or a condition wait whose mutex has been released. */
void notification_await(struct recorder *self, struct trace_lock *lock, trace_ref stack,
                        enum trace_blocking_mode blocking_mode);

/* After a condition wait, while the thread is still in the condition's queue. */
void notification_received(struct recorder *self, const struct pending_wait *wait);

/* Before a signal, a broadcast or a post. */
void notification_send(struct recorder *self, struct trace_lock *lock, struct caller caller);

/* Before a condition is destroyed. */
void record_condition_destroy(struct trace_lock *condition, struct caller caller);

#endif
