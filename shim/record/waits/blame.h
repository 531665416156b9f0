/* Which holders a wait is charged to. */
#ifndef SHIM_RECORD_WAITS_BLAME_H
#define SHIM_RECORD_WAITS_BLAME_H

#include "shim/record/waits/waits.h"

/* All of these need the queue open. */

/* Charges the stack of `cause` with the waiting since the last release, as a holder would be. */
void blame_release(struct recorder *self, struct trace_lock *lock, struct trace_cause cause,
                   uint32_t thread, uint64_t now);

/* Charges what is left of a wait that has ended, and clears TAG_WATCHED if it was the last. */
void blame_settle(struct trace_queue *queue, const struct pending_wait *wait, bool served);

/* The holder that ended a wait. Threads that pile up behind one long hold are released one by one
 * by each other, yet all of them get the long hold. */
struct trace_cause blame_cause(const struct trace_queue *queue, const struct pending_wait *wait);

#endif
