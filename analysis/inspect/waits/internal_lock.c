/* glibc's own locks, such as malloc's and the time zone's. They do not name their owner. */
#include <linux/futex.h>

#include "analysis/inspect/waits/rows.h"

bool is_internal_lock_wait(const struct evidence *evidence, struct found_wait *wait)
{
    enum { CONTENDED = 2 };
    return evidence->futex.command == FUTEX_WAIT && evidence->futex.value == CONTENDED &&
           evidence->futex.is_private && !wait->timed;
}

/* Whether a signal handler interrupted the thread in glibc. */
static bool was_interrupted_in_glibc(const struct inferior *inferior,
                                     const struct call_stack *stack)
{
    for (size_t i = 0; i + 1 < stack->depth; i++)
        if (stack->frames[i].signal && may_be_glibc(inferior, &stack->frames[i + 1]))
            return true;
    return false;
}

/* glibc holds these only within one call, so the holder of one that stays locked was interrupted by
 * a signal handler, or left behind by fork(). */
void find_interrupted_owner(const struct search *search, struct found_wait *wait)
{
    const struct look *look = search->look;
    const struct seen_thread *suspect = NULL;
    for (const struct seen_thread *thread = look->threads;
         thread < look->threads + look->thread_count; thread++)
        if (thread->wait.address == wait->address && thread->wait.kind == wait->kind &&
            was_interrupted_in_glibc(search->inferior, &thread->stack))
            suspect = thread;
    if (suspect)
        add_thread(search, wait, suspect->task.inner_tid);
    add_if_left_by_fork(search, wait);
    wait->guessed = wait->releaser_count > 0;
}
