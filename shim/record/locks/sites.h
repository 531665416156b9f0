/* The sites that create locks, and how many dead locks each site keeps unfolded. */
#ifndef SHIM_RECORD_LOCKS_SITES_H
#define SHIM_RECORD_LOCKS_SITES_H

#include "shim/record/locks/locks.h"

/* 0 if the trace is full. */
trace_ref site_intern(struct recorder *self, const struct object *object, unsigned traits,
                      trace_ref stack);

/* Whether a lock that has just died keeps its own record. Each site keeps a limited number. */
bool site_keeps(const struct trace_lock *lock);

/* Keeps a lock from ever being folded, so that records may name it for good. False if its site has
 * pinned its limit of locks. */
bool lock_pin(struct trace_lock *lock);

/* The lock that sums a site's folded ones, made on demand. NULL if the trace is full. */
struct trace_lock *site_merged_lock(trace_ref site);

#endif
