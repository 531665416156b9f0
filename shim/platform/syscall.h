/* System calls that bypass libc: they leave errno alone, are not cancellation points, and do not
 * pass through other preloaded libraries. A failure returns the negated error number.
 *
 * The library makes only calls that every processor has (openat, not open) and that systemd's
 * SystemCallFilter=@system-service allows: see tests/shim/platform/test_system_calls.py. */
#ifndef SHIM_PLATFORM_SYSCALL_H
#define SHIM_PLATFORM_SYSCALL_H

#include <errno.h>
#include <fcntl.h>
#include <sys/syscall.h>

#include "shim/platform/processor.h"

#define SYSCALL_PADDED(number, a, b, c, d, e, f, ...) \
    raw_syscall(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))

/* SYSCALL(SYS_close, fd) */
#define SYSCALL(...) SYSCALL_PADDED(__VA_ARGS__, 0, 0, 0, 0, 0, 0, 0)

/* Whether the 8 bytes at `address` can be read now. The kernel reads the new signal mask before it
 * looks at the invalid request. */
static inline bool memory_is_readable(uintptr_t address)
{
    return address && SYSCALL(SYS_rt_sigprocmask, -1, address, NULL, sizeof(uint64_t)) == -EINVAL;
}

#endif
