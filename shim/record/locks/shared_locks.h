/* Where process-shared locks lie, so that the traces of several processes can be joined. */
#ifndef SHIM_RECORD_LOCKS_SHARED_LOCKS_H
#define SHIM_RECORD_LOCKS_SHARED_LOCKS_H

#include "shim/record/locks/locks.h"

/* Gives the lock a trace_shared_lock if it has none. A process looks up a limited number. */
void shared_lock_note(const struct trace_lock *lock);

#endif
