#include "shim/record/store/address_space.h"

#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "shim/platform/sandbox.h"
#include "shim/platform/syscall.h"
#include "shim/record/store/fields.h"

enum { SHARE = 8 }; /* the recorder may take 1/SHARE of the free address space */

static PER_TRACE uint64_t taken;

/* 0 if /proc cannot tell. */
static uint64_t address_space_in_use(void)
{
    char text[24] = "";
    long fd = SYSCALL(SYS_openat, AT_FDCWD, "/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return 0;
    SYSCALL(SYS_read, fd, text, sizeof text - 1);
    SYSCALL(SYS_close, fd);
    uint64_t pages = 0;
    for (const char *digit = text; *digit >= '0' && *digit <= '9'; digit++)
        pages = pages * 10 + (uint64_t)(*digit - '0');
    return pages * page_bytes();
}

/* Firefox's sandbox forbids asking, so the last answer stands there. */
static uint64_t address_space_limit(void)
{
    static uint64_t known = RLIM_INFINITY;
    struct rlimit limit = {0};
    if (!may_be_sandboxed() && SYSCALL(SYS_getrlimit, RLIMIT_AS, &limit) == 0)
        STORE_RELAXED(known, limit.rlim_cur);
    return LOAD_RELAXED(known);
}

bool is_within_share(uint64_t bytes)
{
    uint64_t limit = address_space_limit(), ours = LOAD_RELAXED(taken);
    return limit == RLIM_INFINITY ||
           address_space_in_use() + SHARE * (ours + bytes) <= limit + ours;
}

long map_within_share(uint64_t bytes, int flags, long fd, uint64_t offset)
{
    if (!is_within_share(bytes))
        return -ENOMEM;
    long memory = SYSCALL(SYS_mmap, NULL, bytes, PROT_READ | PROT_WRITE, flags, fd, offset);
    if (memory >= 0)
        FETCH_ADD_RELAXED(taken, bytes);
    return memory;
}
