/* The process's arguments and environment, readable even before libc has initialized itself. */
#ifndef SHIM_PLATFORM_STARTUP_H
#define SHIM_PLATFORM_STARTUP_H

#include <stdint.h>
#include <unistd.h>

/* Where the kernel left argc, followed by the arguments and the environment. */
extern void *initial_stack __asm__("__libc_stack_end");

static inline char **startup_arguments(void)
{
    return (char **)initial_stack + 1;
}

static inline char **startup_environment(void)
{
    return environ ? environ : startup_arguments() + *(uintptr_t *)initial_stack + 1;
}

#endif
