/* libunwind, kept at arm's length. It is asked only how one frame is laid out, never to walk the
 * host's stack, so it needs neither its pipe nor the loader's lock. */
#ifndef SHIM_PLATFORM_UNWINDER_H
#define SHIM_PLATFORM_UNWINDER_H

#include <dlfcn.h>
#include <stdbool.h>
#include <stdint.h>

#include "shim/platform/compiler.h"

enum frame_base {
    BASE_NONE,   /* the caller's value is unknown */
    BASE_SAME,   /* the frame pointer is still the caller's */
    BASE_SP,     /* this frame's stack pointer */
    BASE_FP,     /* this frame's frame pointer */
    BASE_CALLER, /* the caller's stack pointer */
    BASE_LINK,   /* the return address is still in the link register */
};

/* How to get from a frame to its caller's: each of three values is at a base plus an offset. */
struct frame_rule {
    int32_t sp_offset, return_offset, fp_offset;
    uint8_t sp_base, return_base, fp_base; /* enum frame_base */
    bool sp_is_loaded; /* the caller's stack pointer is stored there: a realigned or signal frame */
    bool is_signal_frame; /* the caller was interrupted: the address is not one after a call */
    bool has_no_table;    /* no unwind table covers the instruction */
};

/* Set while libunwind runs. Its pipe2() and its mutex calls then do nothing: it never needs the
 * pipe, and only one thread at a time is let in. */
extern _Thread_local bool inside_unwinder HIDDEN;

/* Takes the loader's lock and allocates: only for the library's constructor. */
bool unwinder_load(void);

/* False until unwinder_load() has succeeded. */
bool unwinder_is_loaded(void);

/* The rule at an instruction of `object`. Its sp_base is BASE_NONE if the stack ends there. The
 * caller lets in one thread at a time. Needs almost none of the thread's stack. */
struct frame_rule unwinder_rule(uintptr_t instruction, const struct dl_find_object *object);

#endif
