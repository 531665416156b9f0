/* pthread_join waits for the kernel to clear a word in the thread's descriptor. Before glibc 2.43
 * that word is the thread's TID; since then it is a state, further on. */
#include "analysis/inspect/waits/rows.h"

enum { STATE_EXITING = 1, STATE_JOINABLE = 2 };

/* The TID is followed by the head of the robust list, which has one constant field. */
static uint32_t tid_before(const struct inferior *inferior, uint64_t state)
{
    enum { MOST_DISTANCE = 2048, CONSTANT_AT = 24, CONSTANT = -32 };
    uint64_t last = state - state % sizeof(uint64_t);
    for (uint64_t back = 0; back < MOST_DISTANCE; back += sizeof(uint64_t))
        if ((int64_t)memory_word(inferior, last - back + CONSTANT_AT) == CONSTANT)
            return (uint32_t)memory_word(inferior, last - back);
    return 0;
}

bool is_join(const struct evidence *evidence, struct found_wait *wait)
{
    const struct futex *futex = &evidence->futex;
    if (futex->is_private)
        return false;
    bool may_be_state = futex->value == STATE_EXITING || futex->value == STATE_JOINABLE;
    wait->address = 0;
    wait->owner = may_be_state ? tid_before(evidence->inferior, futex->address) : futex->value;
    return wait->owner && task_by_inner_tid(evidence->inferior, wait->owner);
}

void find_joined(const struct search *search, struct found_wait *wait)
{
    add_thread(search, wait, wait->owner);
}
