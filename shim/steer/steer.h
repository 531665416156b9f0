/* Delaying threads so that a predicted deadlock happens, for `lockscope confirm`.
 *
 * A thread that holds one lock of the cycle and is about to ask for the next is in place, and is
 * kept there until all the others are or its time is up. Nothing else is done to it, so any hang
 * that follows is one that an unlucky scheduler could have brought about. */
#ifndef SHIM_STEER_STEER_H
#define SHIM_STEER_STEER_H

#include "shim/record/recorder.h"

/* While it is set no lock gets a counter, so every request takes the recorder's slow path. */
extern bool steering HIDDEN;

/* From the library's constructor, if LOCKSCOPE_PLAN is set. */
void steer_start(const struct option_value *path);

/* Called inside the recorder, with no latch, before an attempt. */
void steer_request(struct recorder *self, const struct trace_lock *lock, trace_ref stack,
                   enum trace_mode mode, enum trace_patience patience);

/* Called outside the recorder, after a condition wait at `stack` has taken `mutex` again. */
void steer_relock(void *mutex, const struct trace_lock *lock, trace_ref stack);

#endif
