/* pthread_join waits for the kernel to clear a word that holds the thread's TID. */
#include "analysis/inspect/waits/rows.h"

bool is_join(const struct evidence *evidence, struct found_wait *wait)
{
    const struct futex *futex = &evidence->futex;
    wait->address = 0;
    wait->owner = futex->value;
    return !futex->is_private && futex->value &&
           task_by_inner_tid(evidence->inferior, futex->value);
}

void find_joined(const struct search *search, struct found_wait *wait)
{
    add_thread(search, wait, wait->owner);
}
