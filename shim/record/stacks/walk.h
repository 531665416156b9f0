/* Unwinds the calling thread's stack, and lists the words of memory that the result depends on.
 * It follows unwind tables, or frame pointers in code that has none. */
#ifndef SHIM_RECORD_STACKS_WALK_H
#define SHIM_RECORD_STACKS_WALK_H

#include "common/trace_format.h"
#include "shim/platform/caller.h"

enum {
    MOST_STEPS = TRACE_MAX_FRAMES + 8, /* this library's own frames are stepped over */
    MOST_INPUTS = 3 * MOST_STEPS,
};

/* The part of the thread's own stack that is known to stay readable while the thread lives. */
struct stack_bounds {
    uintptr_t low, high;
    bool reached_bottom;
};

struct walk_result {
    uint32_t depth;
    unsigned flags; /* enum trace_stack_flag */
    uint64_t frames[TRACE_MAX_FRAMES];

    /* The stack is a function of the caller's stack pointer, its return address and the values of
     * these words. So is the address of each word, given only the values of those before it. */
    uint32_t input_count;
    const uintptr_t *inputs[MOST_INPUTS];
};

static inline bool is_within(const struct stack_bounds *bounds, uintptr_t address)
{
    return address >= bounds->low && address < bounds->high;
}

/* Must be called on the first thread. */
void walk_configure(void);

/* `fp` points to a copy of caller.fp, which stands for that register among the inputs. */
void walk_stack(struct caller caller, const uintptr_t *fp, struct stack_bounds *bounds,
                struct walk_result *result);

#endif
