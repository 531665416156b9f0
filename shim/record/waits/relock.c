#include "shim/record/waits/relock.h"

#include <sys/param.h>

#include "shim/record/threads/timeline.h"
#include "shim/record/waits/history.h"

uint64_t relock_length(const struct trace_lock *mutex, uint64_t held_ns, uint64_t ready_ns)
{
    uint64_t until_ns = queue_of(mutex)->long_held_until_ns;
    uint64_t relock_ns = until_ns > ready_ns ? MIN(held_ns, until_ns - ready_ns) : 0;
    return relock_ns >= LEAST_RELOCK_NS ? relock_ns : 0;
}

void relock_account(struct recorder *self, struct trace_lock *mutex,
                    const struct pending_wait *condition_wait, uint64_t relock_ns)
{
    struct trace_queue *queue = queue_open(mutex);
    if (!queue)
        return;
    struct pending_wait relock = {
        .facts = {.kind = TRACE_WAIT_LOCK,
                  .object = lock_ref(mutex),
                  .stack = condition_wait->facts.stack,
                  .since_ns = condition_wait->ended_ns},
        .lock = mutex,
        .ended_ns = condition_wait->ended_ns + relock_ns,
        .cause = queue->long_hold,
    };
    queue_add_waits(self, mutex,
                    &(struct trace_waiter){.entry = {.stack = relock.facts.stack},
                                           .count = 1,
                                           .wait_ns = relock_ns,
                                           .max_wait_ns = relock_ns});
    trace_ref ref = queue_holder(self, mutex, relock.cause.stack, 0, TRACE_EXCLUSIVE);
    if (ref)
        holder_add(record_at(ref), queue->long_hold_ns, relock_ns);
    struct trace_past_wait past = wait_for_history(&relock, true);
    queue_close(mutex);
    history_add(self, &past);
    if (condition_wait->published)
        timeline_make_contended(recorder_thread(self), relock.facts.since_ns, relock.ended_ns);
}
