#include "shim/record/waits/short_wait.h"

#include <errno.h>
#include <sys/param.h>

#include "shim/platform/processor.h"
#include "shim/record/locks/activity.h"
#include "shim/record/locks/queue.h"
#include "shim/record/locks/wait_batch.h"
#include "shim/record/store/settings.h"
#include "shim/record/threads/timeline.h"
#include "shim/record/waits/history.h"

enum {
    SHORT_WAIT_NS = 1000,
    /* The pauses before each attempt double, because an attempt takes the cache line from the
     * holder. They are bounded, because a program under test may have a clock that stands still. */
    FIRST_PAUSES = 2,
    MOST_PAUSES = 256,
    QUEUEING_ODDS = 128, /* one wait in this many joins the queue at once, to learn who holds it */
};

/* The blame for a batch goes to the last holder that a queued waiter saw, so there must be one. */
static bool may_stay_out_of_queue(struct recorder *self, const struct request *request,
                                  const struct trace_lock *lock)
{
    const struct trace_queue *queue = queue_of(lock);
    return request->blocking_mode == TRACE_FOREVER && request->object.tag &&
           lock_type_is_native(request->object.type) && queue && LOAD_RELAXED(queue->last_holder) &&
           recorder_random(self) % QUEUEING_ODDS && activity_make_whole(self);
}

int short_wait(struct recorder *self, const struct request *request, struct trace_lock *lock,
               trace_ref stack, uint64_t *since_ns)
{
    uint64_t since = *since_ns = recorder_now(self);
    if (!may_stay_out_of_queue(self, request, lock))
        return EBUSY;
    struct trace_wait_batch *batch = wait_batch_for(self, lock, stack, request->primitive->mode);
    /* These loads miss the cache, so they come before the hold. A longer hold after each wait would
     * cause the next wait. */
    const struct trace_holder *holder = record_at(LOAD_ACQUIRE(queue_of(lock)->last_holder));
    trace_ref holder_stack = LOAD_RELAXED(holder->entry.stack);
    uint64_t now = since;
    int result = EBUSY;
    for (int pauses = FIRST_PAUSES; result == EBUSY; pauses *= 2) {
        for (int i = 0; i < pauses; i++)
            cpu_relax();
        now = recorder_now(self);
        if (now - since > SHORT_WAIT_NS || pauses == MOST_PAUSES)
            return EBUSY;
        result = request_attempt(request);
    }
    batch->wait_ns += now - since;
    batch->max_wait_ns = MAX(batch->max_wait_ns, now - since);
    STORE_RELEASE(batch->count, batch->count + 1);
    timeline_add(recorder_thread(self), since, now, false);
    history_add(self, &(struct trace_past_wait){.since_ns = since,
                                                .ended_ns = now,
                                                .tag = batch->tag,
                                                .site = batch->site,
                                                .stack = stack,
                                                .waker_stack = holder_stack,
                                                .mode = (uint8_t)batch->mode});
    return result;
}
