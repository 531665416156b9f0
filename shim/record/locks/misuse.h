/* Calls that break POSIX's rules. They are recorded, and then go ahead as they would have. */
#ifndef SHIM_RECORD_LOCKS_MISUSE_H
#define SHIM_RECORD_LOCKS_MISUSE_H

#include "shim/record/locks/locks.h"

/* Counts it. The first of a kind from a stack also notes who else holds, or waits for, the lock. */
void misuse_note(struct recorder *self, enum trace_misuse_kind kind, struct trace_lock *lock,
                 trace_ref stack);

/* Looks through every thread's holds. */
bool lock_has_holder(const struct trace_lock *lock);

#endif
