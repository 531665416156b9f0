/* When a thread waited, in a fixed number of slices that widen as the run goes on. */
#ifndef SHIM_RECORD_THREADS_TIMELINE_H
#define SHIM_RECORD_THREADS_TIMELINE_H

#include <stdbool.h>

#include "common/trace_format.h"

enum { FIRST_SLICE_SHIFT = 18 };

void timeline_add(struct trace_thread *thread, uint64_t from_ns, uint64_t to_ns, bool idle);

/* For an interval that was added as idle. */
void timeline_make_contended(struct trace_thread *thread, uint64_t from_ns, uint64_t to_ns);

/* Adds a finished member's waits to those of its merged thread. */
void timeline_merge(struct trace_thread *merged_thread, struct trace_thread *member);

#endif
