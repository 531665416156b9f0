/* pthread barriers. */
#include <linux/futex.h>

#include "analysis/inspect/waits/rows.h"

/* glibc's struct pthread_barrier. Arrivals wait on `round`, and a destroy on `arrived`. */
struct barrier {
    uint32_t arrived, round, count, shared, left;
};

bool is_barrier_wait(const struct evidence *evidence, struct found_wait *wait)
{
    struct barrier barrier;
    wait->address -= offsetof(struct barrier, round);
    return is_inside(evidence, "pthread_barrier_wait*") ||
           (!is_inside(evidence, "*") && evidence->futex.command == FUTEX_WAIT && !wait->timed &&
            wait->address % sizeof(uint64_t) == 0 &&
            memory_read(evidence->inferior, wait->address, &barrier, sizeof barrier) &&
            barrier.count > 1 && barrier.count < MOST_TID && barrier.round % barrier.count == 0 &&
            barrier.arrived - barrier.round - 1 < barrier.count - 1 &&
            barrier.left == barrier.round && !(barrier.shared & ~(uint32_t)FUTEX_PRIVATE_FLAG));
}

bool is_barrier_destroy(const struct evidence *evidence, struct found_wait *wait)
{
    (void)wait;
    return is_inside(evidence, "pthread_barrier_destroy*");
}
