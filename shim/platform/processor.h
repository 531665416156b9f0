/* What the library needs of the processor. */
#ifndef SHIM_PLATFORM_PROCESSOR_H
#define SHIM_PLATFORM_PROCESSOR_H

#include "shim/platform/compiler.h"

/* Reading a contended line and then writing it would fetch it twice. */
ALWAYS_INLINE void prefetch_for_writing(const void *address)
{
    __asm__("prefetchw %0" : : "m"(*(const char *)address));
}

#endif
