/* A thread sums its short waits in its own activity record, and adds the sum to the lock's queue
 * later. */
#ifndef SHIM_RECORD_LOCKS_WAIT_BATCH_H
#define SHIM_RECORD_LOCKS_WAIT_BATCH_H

#include "shim/record/locks/locks.h"

/* The batch for a short wait. A batch that is full, or has another lock or stack, is flushed
 * first. The thread's activity must be whole. */
struct trace_wait_batch *wait_batch_for(struct recorder *self, const struct trace_lock *lock,
                                        trace_ref stack, enum trace_mode mode);

/* Moves the thread's batch to its lock's queue. */
void wait_batch_flush(struct recorder *self);

#endif
