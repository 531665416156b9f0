/* pthread rwlocks. The lock names its writer, but only counts its readers. */
#include <linux/futex.h>

#include "analysis/inspect/waits/rows.h"

/* The start of glibc's pthread_rwlock_t. */
struct rwlock {
    uint32_t readers, writers, phase_futex, writers_futex, padding[2], writer, shared;
};

enum { WRITE_PHASE = 1, WRITE_LOCKED = 2 }; /* in `readers` */
enum { FUTEX_USED = 2 };                    /* in both futex words, above their one bit of state */

bool is_rwlock_wait(const struct evidence *evidence, struct found_wait *wait)
{
    const struct futex *futex = &evidence->futex;
    bool on_futex_word = (futex->value & ~1U) == FUTEX_USED;
    bool behind_writers = futex->address % sizeof(uint64_t) != 0;
    /* A reader that gives way to a waiting writer waits on `readers` itself. */
    if (on_futex_word)
        wait->address -= behind_writers ? offsetof(struct rwlock, writers_futex)
                                        : offsetof(struct rwlock, phase_futex);
    bool writes = on_futex_word && (behind_writers || futex->value == FUTEX_USED);
    wait->mode = writes ? TRACE_EXCLUSIVE : TRACE_READ;

    struct rwlock rwlock = {0};
    memory_read(evidence->inferior, wait->address, &rwlock, sizeof rwlock);
    if (rwlock.readers & WRITE_PHASE && rwlock.writer < MOST_TID)
        wait->owner = rwlock.writer;
    return is_inside(evidence, "pthread_rwlock_*") ||
           (on_futex_word && futex->command == FUTEX_WAIT_BITSET && rwlock.readers & WRITE_LOCKED &&
            !rwlock.padding[0] && !rwlock.padding[1] && rwlock.writer < MOST_TID &&
            rwlock.shared <= 1);
}
