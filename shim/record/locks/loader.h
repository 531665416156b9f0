/* The loader's locks in locksets. The loader takes them out of sight, so a call that needs its
 * lockset looks at their owners, and holds them in the trace for just that moment. */
#ifndef SHIM_RECORD_LOCKS_LOADER_H
#define SHIM_RECORD_LOCKS_LOADER_H

#include "shim/platform/loader_locks.h"
#include "shim/record/locks/holds.h"

/* NULL if there is no room, or the loader's locks were not found. */
struct trace_lock *loader_lock_record(struct recorder *self, enum loader_lock which,
                                      trace_ref stack);

bool loader_lock_is_owned(enum loader_lock which);

bool loader_holds_add_owned(struct recorder *self, trace_ref stack);

/* Adds a hold for each that the thread owns. Returns whether loader_holds_remove() is needed. */
ALWAYS_INLINE bool loader_holds_add(struct recorder *self, trace_ref stack)
{
    return UNLIKELY(stack_flags(stack) & (TRACE_STACK_LOADER | TRACE_STACK_CUT)) &&
           loader_holds_add_owned(self, stack);
}

void loader_holds_remove(struct recorder *self);

#endif
