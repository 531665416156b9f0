/* Lock order: each distinct request made with other locks held, once per thread. */
#ifndef SHIM_RECORD_LOCKS_DEPENDENCIES_H
#define SHIM_RECORD_LOCKS_DEPENDENCIES_H

#include "shim/record/locks/holds.h"

/* A request's flags are its blocking mode, plus these. */
enum {
    AS_RELOCK = 4, /* it is the relock of a condition wait */
    AS_WRITER = 8, /* of a rwlock: it may stop readers, so it matters even with nothing held */
};

ALWAYS_INLINE unsigned request_flags_of(enum trace_type type, enum trace_mode mode,
                                        enum trace_blocking_mode blocking_mode)
{
    return type == TRACE_RWLOCK && mode == TRACE_EXCLUSIVE ? blocking_mode | AS_WRITER
                                                           : blocking_mode;
}

/* `chain` is the one that the requested hold would have. */
ALWAYS_INLINE uint64_t dependency_key(const struct recorder *self, uint64_t chain,
                                      unsigned request_flags)
{
    return chain + self->epoch * 16 + request_flags;
}

/* Two places per key, so that two busy dependencies do not keep displacing each other. */
ALWAYS_INLINE bool dependency_is_known(const struct recorder *self, uint64_t key)
{
    size_t index = key % KNOWN_DEPENDENCIES;
    return LIKELY(self->dependencies[index] == key) || self->dependencies[index ^ 1] == key;
}

/* Notes a request as a dependency and as an operation. Call it before the attempt. */
void dependency_note(struct recorder *self, struct trace_lock *lock, enum trace_mode mode,
                     trace_ref stack, unsigned request_flags);

#endif
