#include "shim/record/store/file.h"

#include <sys/mman.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <sys/statfs.h>

#include "shim/platform/clock.h"
#include "shim/platform/message.h"
#include "shim/platform/syscall.h"
#include "shim/platform/tid.h"
#include "shim/record/store/address_space.h"
#include "shim/record/store/header.h"
#include "shim/record/store/path.h"

enum {
    FIRST_SIZE = GRANULE_BYTES,
    FIRST_SIZE_AFTER_FORK = 8 << 10, /* many children take a lock or two and exit */
    MOST_GROWTH = 8 << 20,
};

_Static_assert(GRANULE_BYTES % MOST_PAGE_BYTES == 0, "a piece is mapped at its offset");

PER_TRACE struct trace_header *trace;
PER_TRACE uint32_t trace_size;
uintptr_t granule_origins[TRACE_SIZE_MOST >> GRANULE_SHIFT];

static uint64_t size_cap;

static PER_TRACE struct {
    bool stuck;              /* it cannot grow, and has said so */
    uint32_t optional_bytes; /* they do not count when it grows by a share of its size */
} file;

void trace_configure(const struct option_value options[OPTION_COUNT])
{
    trace_path_configure(options);
    header_configure(options);
    size_cap = options[OPTION_MAX_SIZE].number & -(uint64_t)GRANULE_BYTES;
}

static uint64_t in_whole_granules(uint64_t bytes)
{
    return (bytes + GRANULE_BYTES - 1) & -(uint64_t)GRANULE_BYTES;
}

static uint64_t file_size_limit(void)
{
    struct rlimit limit = {.rlim_cur = RLIM_INFINITY};
    SYSCALL(SYS_getrlimit, RLIMIT_FSIZE, &limit);
    return limit.rlim_cur;
}

/* A store into a hole of a full disk would raise SIGBUS, so the blocks are claimed first. */
static long reserve(long fd, uint64_t offset, uint64_t bytes)
{
    static char zeros[PAGE_BYTES];
    long result;
    do
        result = SYSCALL(SYS_fallocate, fd, 0, offset, bytes);
    while (result == -EINTR);
    if (result != -EOPNOTSUPP && result != -ENOSYS)
        return result;
    for (uint64_t done = 0; done < bytes; done += sizeof zeros) {
        result = SYSCALL(SYS_pwrite64, fd, zeros, sizeof zeros, offset + done);
        if (result != (long)sizeof zeros)
            return result < 0 ? result : -ENOSPC;
    }
    return 0;
}

static long map_piece(long fd, uint64_t start, uint64_t bytes)
{
    long memory = map_within_share(bytes, MAP_SHARED, fd, start);
    if (memory < 0)
        return memory;
    long result = SYSCALL(SYS_madvise, memory, bytes, MADV_DONTFORK);
    if (result < 0) {
        SYSCALL(SYS_munmap, memory, bytes);
        return result;
    }
    for (uint64_t offset = start; offset < start + bytes; offset += GRANULE_BYTES)
        granule_origins[offset >> GRANULE_SHIFT] = (uintptr_t)memory - start;
    return 0;
}

/* Returns 0 or a negated error. Growing past RLIMIT_FSIZE would kill the host with SIGXFSZ. */
static long extend_to(long fd, uint64_t size)
{
    if (size > file_size_limit())
        return -EFBIG;
    uint64_t mapped = in_whole_granules(trace_size);
    long result = reserve(fd, trace_size, size - trace_size);
    if (result >= 0 && size > mapped)
        result = map_piece(fd, mapped, in_whole_granules(size) - mapped);
    if (result >= 0)
        STORE_RELEASE(trace_size, (uint32_t)size);
    return result;
}

static long create_file(void)
{
    long fd = trace_path_create(program_name());
    if (fd < 0)
        return fd;
    long result = extend_to(fd, fork_generation() > 1 ? FIRST_SIZE_AFTER_FORK : FIRST_SIZE);
    SYSCALL(SYS_close, fd);
    if (result < 0)
        trace_path_remove();
    return result;
}

bool trace_create(const struct option_value options[OPTION_COUNT])
{
    long result = create_file();
    if (result < 0) {
        message("warning: not recording: cannot create a trace in ", trace_directory(), ": ",
                error_text((int)-result), NULL);
        trace_path_tell_ancestor();
        return false;
    }
    header_fill(record_at(0), options);
    trace = record_at(0);
    return true;
}

void trace_cover_mapping(void)
{
    for (uint32_t offset = 0; offset < trace_size; offset += GRANULE_BYTES)
        SYSCALL(SYS_mmap, record_at(offset), GRANULE_BYTES, PROT_READ | PROT_WRITE,
                MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE | MAP_NORESERVE, -1, 0);
}

/* The least size at which `bytes` fit in one piece: the first piece if that has room, else a new
 * one. */
static uint64_t size_for(uint32_t bytes)
{
    uint64_t size = trace_size;
    while (size < GRANULE_BYTES && size < trace->used + bytes)
        size *= 2;
    return size >= trace->used + bytes ? size
                                       : in_whole_granules(trace_size) + in_whole_granules(bytes);
}

/* By half of its size, or if that is refused by just what is needed. */
static long extend_amply(long fd, uint64_t needed)
{
    uint64_t half = (trace_size - file.optional_bytes) / 2 & -(uint64_t)GRANULE_BYTES;
    uint64_t ample = trace_size + MIN(half, MOST_GROWTH);
    return ample > needed && ample <= size_cap && extend_to(fd, ample) >= 0 ? 0
                                                                            : extend_to(fd, needed);
}

static long extend_if_room(long fd, uint64_t needed)
{
    uint64_t bytes = needed - trace_size;
    uint64_t spare = SPARE_FACTOR * bytes;
    struct statfs disk = {0};
    bool disk_is_full = SYSCALL(SYS_fstatfs, fd, &disk) == 0 && disk.f_blocks &&
                        disk.f_bavail * (uint64_t)disk.f_bsize < spare;
    if (disk_is_full || trace_size + spare > MIN(size_cap, file_size_limit()) ||
        !is_within_share(spare))
        return -ENOSPC;
    long result = extend_to(fd, needed);
    if (result >= 0)
        file.optional_bytes += (uint32_t)bytes;
    return result;
}

trace_ref trace_grow(uint32_t bytes, enum need need)
{
    uint64_t needed = size_for(bytes);
    uint64_t mapped = in_whole_granules(trace_size);
    if (file.stuck)
        return 0;
    if (needed > size_cap) {
        if (need == REQUIRED)
            trace_lose(TRACE_LOST_SIZE_CAP, 0);
        return 0;
    }
    long fd = trace_path_open();
    long result = fd;
    if (fd >= 0) {
        result = need == REQUIRED ? extend_amply(fd, needed) : extend_if_room(fd, needed);
        trace_path_close(fd);
    }
    if (result >= 0)
        return needed > mapped ? (trace_ref)mapped : trace->used;
    if (need == REQUIRED) {
        file.stuck = result != -EMFILE && result != -ENFILE;
        trace_lose(TRACE_LOST_FILE, (int)-result);
    }
    return 0;
}

uint64_t trace_now(void)
{
    uint64_t now = clock_ns(CLOCK_MONOTONIC);
    if (now > LOAD_RELAXED(trace->latest_ns) + MILLISECOND_NS)
        STORE_RELAXED(trace->latest_ns, now);
    return now;
}
