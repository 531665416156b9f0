/* A seccomp filter may punish a system call that the program itself never makes: Firefox logs each
 * one, and Chromium ends the process. So the calls that only add detail stop once the program has
 * taken the first step toward a filter, which is PR_SET_NO_NEW_PRIVS or PR_SET_SECCOMP. */
#ifndef SHIM_PLATFORM_SANDBOX_H
#define SHIM_PLATFORM_SANDBOX_H

#include <stdatomic.h>
#include <stdbool.h>

#include "shim/platform/compiler.h"

extern atomic_bool sandbox_is_expected HIDDEN;

/* Relaxed: it publishes nothing, and the kernel orders it before the filter takes effect. */
static inline bool may_be_sandboxed(void)
{
    return atomic_load_explicit(&sandbox_is_expected, memory_order_relaxed);
}

#endif
