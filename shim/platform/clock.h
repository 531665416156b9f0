#ifndef SHIM_PLATFORM_CLOCK_H
#define SHIM_PLATFORM_CLOCK_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>
#include <unistd.h>

#include "shim/platform/syscall.h"

#define MILLISECOND_NS UINT64_C(1000000)
#define SECOND_NS UINT64_C(1000000000)

/* Before 2.31, glibc's clock_gettime() crashes until libc's constructor has run, and a program's
 * .preinit_array runs earlier. That constructor also sets `environ`. */
static inline void clock_read(clockid_t clock, struct timespec *now)
{
    *now = (struct timespec){0};
    if (!__GLIBC_PREREQ(2, 31) && !environ)
        raw_syscall(SYS_clock_gettime, clock, (long)now, 0, 0, 0, 0);
    else
        clock_gettime(clock, now);
}

static inline uint64_t clock_ns(clockid_t clock)
{
    struct timespec now;
    clock_read(clock, &now);
    return (uint64_t)now.tv_sec * SECOND_NS + (uint64_t)now.tv_nsec;
}

/* The clocks that a timed wait may name. */
static inline bool clock_is_supported(clockid_t clock)
{
    return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

/* NULL, for no time limit, is valid. */
static inline bool time_is_valid(const struct timespec *time)
{
    return !time || (uint64_t)time->tv_nsec < SECOND_NS;
}

#endif
