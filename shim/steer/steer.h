/* Delaying threads so that a predicted deadlock happens, for `lockscope confirm`. */
#ifndef SHIM_STEER_STEER_H
#define SHIM_STEER_STEER_H

#include "shim/record/recorder.h"

/* While it is set no lock gets a counter, so every request takes the recorder's slow path. */
extern bool steering HIDDEN;

/* From the library's constructor, if LOCKSCOPE_PLAN is set. */
void steer_start(const struct option_value *plan);

/* Called inside the recorder, with no latch, before an attempt; with `relock`, before the condition
 * wait that will end by taking `lock`. */
void steer_request(struct recorder *self, const struct trace_lock *lock, trace_ref stack,
                   enum trace_mode mode, enum trace_patience patience, bool relock);

#endif
