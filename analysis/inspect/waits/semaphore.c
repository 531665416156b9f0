/* POSIX semaphores. */
#include <linux/futex.h>

#include "analysis/inspect/waits/rows.h"

/* glibc's struct new_sem. */
struct semaphore {
    uint32_t value, waiters, shared;
};

bool is_semaphore_wait(const struct evidence *evidence, struct found_wait *wait)
{
    const struct futex *futex = &evidence->futex;
    struct semaphore semaphore;
    return is_inside(evidence, "sem_*wait*") || is_inside(evidence, "new_sem_wait*") ||
           (futex->command == FUTEX_WAIT_BITSET && !futex->value &&
            wait->address % sizeof(uint64_t) == 0 &&
            memory_read(evidence->inferior, wait->address, &semaphore, sizeof semaphore) &&
            semaphore.waiters && semaphore.waiters < MOST_TID &&
            semaphore.shared == (futex->is_private ? 0 : FUTEX_PRIVATE_FLAG));
}
