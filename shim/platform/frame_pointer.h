/* Unwinding by frame pointer, for code that has no unwind tables.
 *
 * Nothing says whether such code keeps a frame pointer. If it does not, the register may point to
 * the frame record of a call that has long returned. So each step is checked against the
 * instructions at both of its ends. */
#ifndef SHIM_PLATFORM_FRAME_POINTER_H
#define SHIM_PLATFORM_FRAME_POINTER_H

#include "shim/platform/processor.h"
#include "shim/platform/unwinder.h"

/* Whether the caller's stack pointer lies just above the frame record. If not, the rest of the
 * stack must be followed by frame pointers too. */
#define FRAME_RECORD_GIVES_SP (!HAS_LINK_REGISTER)

/* The frame pointer points to the caller's frame pointer, which the return address follows. */
extern const struct frame_rule frame_record_rule HIDDEN;

/* Whether the function around `instruction` seems to set up a frame pointer, and the call before
 * `return_address` may have led to it. Reads only memory that it has found readable. */
bool may_return_to(uintptr_t instruction, uintptr_t return_address);

#endif
