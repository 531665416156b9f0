/* The state of a pthread_once_t or of a C++ static's guard, and the running of an initializer. */
#ifndef SHIM_PLATFORM_INITIALIZERS_H
#define SHIM_PLATFORM_INITIALIZERS_H

#include <stdint.h>

#include "shim/platform/compiler.h"

enum initializer_state { INITIALIZER_NOT_RUN, INITIALIZER_RUNNING, INITIALIZER_DONE };

/* Acquire, in both: pairs with the release that marks it done, after which the recorder reads what
 * the initializing thread recorded. */

/* glibc keeps "running" in bit 0 and "done" in bit 1. A once_flag is the same. */
ALWAYS_INLINE enum initializer_state once_state(const void *once)
{
    int word = __atomic_load_n((const int *)once, __ATOMIC_ACQUIRE);
    return word & 2 ? INITIALIZER_DONE : word & 1 ? INITIALIZER_RUNNING : INITIALIZER_NOT_RUN;
}

/* The C++ ABI keeps "done" in byte 0. libstdc++ and libc++abi keep "running" in byte 1. */
ALWAYS_INLINE enum initializer_state guard_state(const void *guard)
{
    uint32_t word = __atomic_load_n((const uint32_t *)guard, __ATOMIC_ACQUIRE);
    return word & 0xff     ? INITIALIZER_DONE
           : word & 0xff00 ? INITIALIZER_RUNNING
                           : INITIALIZER_NOT_RUN;
}

/* Calls `routine`. If an exception or a cancellation passes through it, calls `unwound` on the way.
 * `unwound` must be the same function in every call. */
void call_initializer(void (*routine)(void), void (*unwound)(void));

#endif
