/* Writes the history of waits, which common/trace/history.h describes. */
#ifndef SHIM_RECORD_WAITS_HISTORY_H
#define SHIM_RECORD_WAITS_HISTORY_H

#include "common/trace/history.h"
#include "shim/record/locks/recorder.h"

/* Gives the wait an entry if it is long or is sampled. The caller fills all but the thread, weight,
 * count, shift and checksum, and holds no latch. */
void history_add(struct recorder *self, struct trace_past_wait *wait);

void history_note_exit(const struct recorder *self);

#endif
