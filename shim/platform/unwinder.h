/* How to step from one frame to its caller's, read from the unwind tables.
 *
 * No unwinding library serves here. The host may use libunwind itself, and would share its state
 * with us; libunwind also opens a pipe, calls mincore and loads liblzma. A namespace of its own
 * would add a second glibc to the process. The tests compare these rules with libunwind's. */
#ifndef SHIM_PLATFORM_UNWINDER_H
#define SHIM_PLATFORM_UNWINDER_H

#include <stdbool.h>
#include <stdint.h>

#include "shim/platform/loaded_objects.h"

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

/* The rule at an instruction of `object`, which may be NULL. Its sp_base is BASE_NONE if the stack
 * ends there. It is reentrant, takes no lock and needs no set-up. */
struct frame_rule frame_rule_at(uintptr_t instruction, const struct loaded_object *object);

#endif
