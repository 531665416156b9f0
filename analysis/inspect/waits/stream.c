/* The lock of a stdio stream, and glibc's other recursive locks, which have the same layout. */
#include <linux/futex.h>

#include "analysis/inspect/waits/rows.h"

struct recursive_lock {
    uint32_t word, count;
    uint64_t owner; /* a pthread_t */
};

/* In glibc's FILE. One from fopen() is followed by its lock. */
enum { FILE_MAGIC = 0xfbad, FILE_DESCRIPTOR = 0x70, FILE_LOCK = 0x88, FILE_SIZE = 0xe0 };

bool is_stream_wait(const struct evidence *evidence, struct found_wait *wait)
{
    enum { MOST_RECURSIONS = 1 << 16 };
    const struct inferior *inferior = evidence->inferior;
    struct recursive_lock lock;
    uint32_t tid;
    if (!is_internal_lock_wait(evidence, wait) || wait->address % sizeof(uint64_t) ||
        !memory_read(inferior, wait->address, &lock, sizeof lock) || lock.count > MOST_RECURSIONS ||
        !memory_read(inferior, lock.owner + inferior->processor->pthread_tid_offset, &tid,
                     sizeof tid))
        return false;
    if (tid && task_by_inner_tid(inferior, tid)) {
        wait->owner = tid;
        return true;
    }
    if ((int32_t)tid > 0 || !is_pthread(inferior, lock.owner))
        return false;
    memory_forget(); /* that thread has ended, perhaps after it released the lock */
    return memory_word(inferior, wait->address + offsetof(struct recursive_lock, owner)) ==
           lock.owner;
}

static bool is_file_of(const struct inferior *inferior, uint64_t file, uint64_t lock)
{
    return memory_word(inferior, file + FILE_LOCK) == lock &&
           (uint16_t)(memory_word(inferior, file) >> 16) == FILE_MAGIC;
}

/* The standard streams are in libc's data, before their locks. */
static uint64_t find_file(const struct inferior *inferior, uint64_t lock)
{
    enum { MOST_DATA = 64 * 1024 };
    uint64_t reach = module_at(inferior, lock) ? MOST_DATA : FILE_SIZE;
    for (uint64_t before = FILE_SIZE; before <= reach; before += sizeof(uint64_t))
        if (is_file_of(inferior, lock - before, lock))
            return lock - before;
    return 0;
}

const char *stream_description(const struct inferior *inferior, uint64_t lock, struct arena *arena)
{
    static const char *const standard[] = {"stdin", "stdout", "stderr"};
    uint64_t file = find_file(inferior, lock);
    int32_t fd = file ? (int32_t)memory_word(inferior, file + FILE_DESCRIPTOR) : -1;
    if (fd < 0)
        return NULL;
    if ((size_t)fd < COUNT_OF(standard))
        return standard[fd];
    const char *target =
        inferior->core_path ? NULL : descriptor_target(inferior->pid, inferior->pid, fd, arena);
    return target ? arena_format(arena, "the stream of %s", target)
                  : arena_format(arena, "the stream of descriptor %d", fd);
}

void find_stream_owner(const struct search *search, struct found_wait *wait)
{
    wait->description = stream_description(search->inferior, wait->address, &search->look->arena);
    if (wait->owner)
        add_owner(search, wait, wait->owner);
    else
        add_releaser(search, wait,
                     (struct found_releaser){search->inferior->pid, 0, RELEASER_EXITED});
}
