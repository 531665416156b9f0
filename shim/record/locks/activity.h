/* A thread's activity record. It starts without its counters and its batch of waits, which are
 * nearly all of its size, and is replaced by a whole one when the thread first needs them. */
#ifndef SHIM_RECORD_LOCKS_ACTIVITY_H
#define SHIM_RECORD_LOCKS_ACTIVITY_H

#include "shim/record/locks/recorder.h"

/* For a new recorder. False if the trace is full. */
bool activity_create(struct recorder *recorder);

/* False if the trace is full. */
bool activity_make_whole(struct recorder *self);

ALWAYS_INLINE bool activity_is_whole(const struct recorder *self)
{
    return self->activity->record.units >= sizeof *self->activity / TRACE_UNIT;
}

#endif
