/* Where locks come from, and which of the dead ones are worth keeping. */
#ifndef SHIM_RECORD_LOCKS_SITES_H
#define SHIM_RECORD_LOCKS_SITES_H

#include "shim/record/locks/locks.h"

/* 0 if there is no room. */
trace_ref site_intern(struct recorder *self, const struct object *object, unsigned traits,
                      trace_ref stack);

/* Whether a lock that has just died is to stay whole. Each site keeps a limited number. */
bool site_keeps(const struct trace_lock *lock);

/* Keeps a lock from ever being folded, so that records may name it for good. False if its site has
 * no more such places. */
bool lock_pin(struct trace_lock *lock);

/* The lock that sums a site's folded ones, made on demand. NULL if there is no room. */
struct trace_lock *site_merged_lock(trace_ref site);

#endif
