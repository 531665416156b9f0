/* The registers of the function that called an entry point, as they will be after the return.
 * CALLER gives them, and is valid only in the exported function itself. */
#ifndef SHIM_PLATFORM_CALLER_H
#define SHIM_PLATFORM_CALLER_H

#include "shim/platform/processor.h"

struct caller {
    const uintptr_t *sp;
    uintptr_t fp;
#if HAS_LINK_REGISTER
    uintptr_t return_address; /* it has no fixed place on the stack */
#endif
};

#define CALLER_FP (*(const uintptr_t *)__builtin_frame_address(0))

#if HAS_LINK_REGISTER
#define CALLER \
    ((struct caller){__builtin_dwarf_cfa(), CALLER_FP, (uintptr_t)__builtin_return_address(0)})
#else
#define CALLER ((struct caller){(const uintptr_t *)__builtin_frame_address(0) + 2, CALLER_FP})
#endif

ALWAYS_INLINE uintptr_t caller_return_address(struct caller caller)
{
#if HAS_LINK_REGISTER
    return caller.return_address;
#else
    return caller.sp[-1];
#endif
}

#endif
