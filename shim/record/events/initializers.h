/* Recording pthread_once, call_once and the guards of function-local statics. Each is a lock of
 * type TRACE_ONCE, held by the thread that runs the initializer. The functions need a trace. */
#ifndef SHIM_RECORD_EVENTS_INITIALIZERS_H
#define SHIM_RECORD_EVENTS_INITIALIZERS_H

#include "shim/platform/initializers.h"
#include "shim/record/locks/operations.h"
#include "shim/record/waits/waits.h"

/* Lives on the caller's stack. */
struct initializer_call {
    void *address;
    bool is_guard;
    bool is_waiting;
    uint32_t generation;
    struct pending_wait wait;
};

/* Before the real call. If it returns true, call record_initializer_entered() once. */
bool record_initializer_call(struct initializer_call *call, struct caller caller);

/* When the thread is about to run the initializer, or else the real call has returned. */
void record_initializer_entered(struct initializer_call *call, bool runs_it);

/* Before other threads can learn that it has ended. A NULL address means the innermost once. */
void record_initializer_end(const void *address, bool completed);

enum { WATCHED_ONCES = 1024 };

/* By address, modulo: set for each once whose initializer used a lock or waited. A call of any
 * other once that is done could not have been part of a hang. */
extern bool watched_onces[WATCHED_ONCES] HIDDEN;

ALWAYS_INLINE size_t once_number(const void *once)
{
    return (uintptr_t)once / sizeof(int);
}

/* Whether a call of a once that is done is worth recording: only a thread's first can block. */
ALWAYS_INLINE bool finished_once_matters(const void *once)
{
    if (LIKELY(!LOAD_RELAXED(watched_onces[once_number(once) % WATCHED_ONCES])))
        return false;
    const struct operation_table *table =
        this_thread.recorder ? this_thread.recorder->operations : NULL;
    return !table || table->passed_onces[once_number(once) % PASSED_ONCES] != once;
}

#endif
