/* What is known of each return address: its place in a module, and its frame's rule. */
#ifndef SHIM_RECORD_STACKS_FRAMES_H
#define SHIM_RECORD_STACKS_FRAMES_H

#include "shim/platform/unwinder.h"

struct frame_facts {
    uint64_t frame; /* as in a trace_stack */
    struct frame_rule rule;
    bool in_module;
    bool ours;      /* it is in this library */
    bool in_loader; /* it is in the dynamic loader, or in dl_iterate_phdr */
};

/* Finds dl_iterate_phdr's frame. It takes the loader's lock, so only a constructor may call it. */
void frames_load(void);

/* For when code may have been unloaded. */
void frames_forget(void);

/* The answer is cached for all threads, and for forked children. */
struct frame_facts frame_facts(uintptr_t return_address);

/* may_return_to(), with a cache. */
bool frame_may_return_to(uintptr_t instruction, uintptr_t return_address);

#endif
