/* From a thread's registers to its stack. */
#ifndef ANALYSIS_INSPECT_UNWIND_UNWIND_H
#define ANALYSIS_INSPECT_UNWIND_UNWIND_H

#include "analysis/inspect/process/inferior.h"

enum { MOST_FRAMES = 256 };

struct call_frame {
    /* A return address, or one more than the pc of a frame that is not in a call. Either way
     * `address - 1` is in the frame's instruction. */
    uint64_t address;
    uint64_t sp;                        /* 0 if unknown */
    const struct loaded_module *module; /* may be NULL */
    bool signal;                        /* the trampoline that a signal handler returns to */
};

struct call_stack {
    const struct call_frame *frames; /* innermost first */
    size_t depth;
    bool cut; /* it has more frames, which could not be found */
};

/* The stack pointer and the pc are enough. The frames are allocated in `arena`. */
struct call_stack unwind(struct inferior *inferior, const struct registers *registers,
                         struct arena *arena);

#endif
