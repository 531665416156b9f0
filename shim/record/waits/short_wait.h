/* Waits of under a microsecond for one of glibc's locks.
 *
 * Joining the queue takes about as long as such a wait, and leaving it lengthens the hold. glibc
 * does not spin, so the next thread would sleep only because of the recorder, and its longer hold
 * would then make the first sleep, and so on. So a waiter first retries for that long. If it
 * succeeds, it counts the wait in its own activity record: see wait_batch.h. */
#ifndef SHIM_RECORD_WAITS_SHORT_WAIT_H
#define SHIM_RECORD_WAITS_SHORT_WAIT_H

#include "shim/record/waits/request.h"

/* After an attempt that found the lock taken. Returns the result of the last attempt; if that is
 * EBUSY, the wait began at `*since_ns`. */
int short_wait(struct recorder *self, const struct request *request, struct trace_lock *lock,
               trace_ref stack, uint64_t *since_ns);

#endif
