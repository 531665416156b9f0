/* The whole, true stack of a call, as a record of the trace. Equal stacks are one record. */
#ifndef SHIM_RECORD_STACKS_STACKS_H
#define SHIM_RECORD_STACKS_STACKS_H

#include "shim/record/stacks/stack_cache.h"
#include "shim/record/store/file.h"

/* One thread's. The result is here, not on the thread's stack, which may be nearly full. */
struct thread_stacks {
    struct stack_bounds bounds;
    struct walk_result walk;
    struct stack_cache cache;
};

/* Called once, on the first thread, before any stack is taken. */
void stacks_configure(void);

/* For a new thread, and when code may have been unloaded. */
void stacks_forget(struct thread_stacks *stacks);

/* After stack_cache_find() has missed. 0 if the trace is full. */
trace_ref stack_unwind(struct thread_stacks *stacks, struct caller caller);

/* enum trace_stack_flag. `stack` may be 0. */
ALWAYS_INLINE unsigned stack_flags(trace_ref stack)
{
    return stack ? ((const struct trace_stack *)record_at(stack))->flags : 0;
}

#endif
