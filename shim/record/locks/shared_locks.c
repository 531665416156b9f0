#include "shim/record/locks/shared_locks.h"

#include <fcntl.h>

#include "shim/platform/sandbox.h"
#include "shim/platform/syscall.h"
#include "shim/record/locks/operations.h"

enum { MOST_SHARED_LOCKS = 256, MINOR_BITS = 20, CHUNK_BYTES = 256 };

static PER_TRACE struct {
    uint8_t latch;
    uint32_t count;
    uint64_t tags[MOST_SHARED_LOCKS];
} noted;

/* A line of /proc/self/maps begins "start-end rwxs offset major:minor inode ". */
enum field { START, END, PERMISSIONS, OFFSET, MAJOR, MINOR, INODE, FIELDS };

struct mapping {
    uint64_t fields[FIELDS];
    enum field field; /* being read */
    bool is_shared;
};

static void parse(struct mapping *mapping, char next)
{
    enum field field = mapping->field;
    if (field == FIELDS)
        return;
    if (next == ' ' || next == ':' || (next == '-' && field == START))
        mapping->field++;
    else if (field == PERMISSIONS)
        mapping->is_shared = next == 's';
    else
        mapping->fields[field] = mapping->fields[field] * (field == INODE ? 10 : 16) +
                                 (uint64_t)(next <= '9' ? next - '0' : next - 'a' + 10);
}

static bool find_mapping(long fd, uint64_t address, struct mapping *mapping)
{
    char chunk[CHUNK_BYTES] = "";
    for (long size; (size = SYSCALL(SYS_read, fd, chunk, sizeof chunk)) > 0;) {
        for (long i = 0; i < size; i++) {
            if (chunk[i] != '\n')
                parse(mapping, chunk[i]);
            else if (address < mapping->fields[END])
                return address >= mapping->fields[START];
            else
                *mapping = (struct mapping){0};
        }
    }
    return false;
}

static bool is_first_time(uint64_t tag)
{
    if (LOAD_RELAXED(noted.count) == MOST_SHARED_LOCKS || !latch_take(&noted.latch))
        return false;
    uint32_t i = 0;
    while (i < noted.count && noted.tags[i] != tag)
        i++;
    bool is_new = i == noted.count && i < MOST_SHARED_LOCKS;
    if (is_new) {
        noted.tags[i] = tag;
        STORE_RELAXED(noted.count, i + 1);
    }
    latch_release(&noted.latch);
    return is_new;
}

OUT_OF_LINE void shared_lock_note(const struct trace_lock *lock)
{
    if (may_be_sandboxed() || !is_first_time(lock_identity(lock)))
        return;
    long fd = SYSCALL(SYS_openat, AT_FDCWD, "/proc/self/maps", O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return;
    struct mapping mapping = {0};
    bool found = find_mapping(fd, lock->address, &mapping) && mapping.is_shared;
    SYSCALL(SYS_close, fd);
    trace_ref ref = found ? record_allocate(sizeof(struct trace_shared_lock)) : 0;
    if (!ref)
        return;
    struct trace_shared_lock *shared = record_at(ref);
    shared->tag = lock_identity(lock);
    shared->device = (uint32_t)(mapping.fields[MAJOR] << MINOR_BITS | mapping.fields[MINOR]);
    shared->inode = mapping.fields[INODE];
    shared->offset = mapping.fields[OFFSET] + lock->address - mapping.fields[START];
    record_publish(ref, TRACE_SHARED_LOCK);
}
