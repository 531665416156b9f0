/* A thread that handles a signal during a wait runs, but gets nowhere. It cannot have taken the
 * lock meanwhile if the lock's owner has stood still. If it is that owner itself, any other thread
 * may have unlocked it, so all of them must have stood still. */
#include "analysis/inspect/waits/rows.h"

static bool is_same_wait(const struct found_wait *a, const struct found_wait *b)
{
    return a->row == b->row && a->address == b->address && a->owner == b->owner;
}

static bool has_stood_still(const struct seen_thread *thread, uint64_t since_ns)
{
    return thread->task.unmoved && thread->task.still_since_ns <= since_ns;
}

static bool is_kept_out(const struct look *look, const struct seen_thread *thread,
                        uint64_t since_ns)
{
    const struct found_wait *wait = &thread->wait;
    if (wait->timed || !wait_kinds[wait->kind].owned || !wait->owner || wait->releaser_count != 1)
        return false;
    if (wait->releasers->state != RELEASER_PRESENT)
        return true;
    const struct seen_thread *owner = seen_in(look, task_by_inner_tid(look->inferior, wait->owner));
    if (owner != thread)
        return owner && has_stood_still(owner, since_ns);
    for (size_t i = 0; i < look->thread_count; i++)
        if (&look->threads[i] != thread && !has_stood_still(&look->threads[i], since_ns))
            return false;
    return !wait->shared;
}

void waits_compare(struct look *look, const struct look *before)
{
    for (size_t i = 0; i < look->thread_count; i++) {
        struct seen_thread *thread = &look->threads[i];
        const struct seen_thread *then = seen_in(before, &thread->task);
        if (!then || !switches_differ(&then->task, &thread->task) ||
            !is_same_wait(&then->wait, &thread->wait) ||
            !is_kept_out(look, thread, before->finished_ns))
            continue;
        uint64_t since_ns = then->wait.interrupted_since_ns;
        thread->wait.interrupted_since_ns = since_ns ? since_ns : before->started_ns;
    }
}
