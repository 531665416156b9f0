/* What is known of each return address: its place in a module, and its frame's rule. */
#ifndef SHIM_RECORD_STACKS_FRAMES_H
#define SHIM_RECORD_STACKS_FRAMES_H

#include "shim/platform/unwinder.h"

struct frame_facts {
    uint64_t frame; /* as in a trace_stack */
    struct frame_rule rule;
    bool in_module, ours;
};

/* Remembered under the present `code_version`, which changes whenever code may have been unloaded.
 */
struct frame_facts frame_facts(uintptr_t return_address, uint32_t code_version);

#endif
