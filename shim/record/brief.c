#include "shim/record/brief.h"

#include <sys/param.h>

#include "shim/record/settings.h"
#include "shim/record/sites.h"
#include "shim/record/timeline.h"

enum {
    BRIEF_NS = 1000,
    /* Before an attempt. They double, since each attempt takes the cache line from the holder; and
     * they end, since a program under test may have a clock that stands still. */
    FIRST_PAUSES = 2,
    MOST_PAUSES = 256,
    MOST_BATCHED = 64,
    QUEUEING_ODDS = 128, /* one wait in this many joins the queue at once, to learn who holds it */
};

static void hand_in(struct recorder *self, struct trace_lock *lock, const struct trace_brief *batch)
{
    struct trace_queue *queue = queue_of(lock);
    if (!queue)
        return;
    queue_add_waits(self, lock,
                    &(struct trace_waiter){.entry = {.stack = batch->stack, .mode = batch->mode},
                                           .count = batch->count,
                                           .wait_ns = batch->wait_ns,
                                           .max_wait_ns = batch->max_wait_ns});
    if (!queue->last_holder)
        return;
    struct trace_holder *holder = record_at(queue->last_holder);
    holder->blame_ns += batch->wait_ns;
    if (holder->entry.mode == TRACE_READ)
        queue->read_charged_ns += batch->wait_ns;
}

void brief_flush(struct recorder *self)
{
    struct trace_brief batch = self->activity->brief;
    if (!batch.count)
        return;
    struct trace_lock *lock = lock_of_tag(batch.tag);
    POKE(self->activity->brief.count, 0);
    if (!latch_take(&lock->latch))
        return;
    bool folded = ((PEEK(lock->tag) ^ batch.tag) & TRACE_TAG_IDENTITY) != 0;
    struct trace_lock *merged = folded ? site_merged_lock(batch.site) : NULL;
    if (!folded) {
        hand_in(self, lock, &batch);
    } else if (merged && queue_open(merged)) {
        hand_in(self, merged, &batch);
        queue_close(merged);
    }
    latch_release(&lock->latch);
}

static struct trace_brief *batch_for(struct recorder *self, const struct trace_lock *lock,
                                     trace_ref stack, enum trace_mode mode)
{
    struct trace_brief *batch = &self->activity->brief;
    uint64_t tag = PEEK(lock->tag) & TRACE_TAG_IDENTITY;
    if (batch->tag != tag || batch->stack != stack || batch->mode != mode ||
        batch->count >= MOST_BATCHED)
        brief_flush(self);
    if (!batch->count)
        *batch = (struct trace_brief){.tag = tag, .site = lock->site, .stack = stack, .mode = mode};
    return batch;
}

/* The blame for a batch goes to the last holder that a queued waiter saw, so there must be one. */
static bool may_stay_out_of_queue(struct recorder *self, const struct request *request,
                                  const struct trace_lock *lock)
{
    const struct trace_queue *queue = queue_of(lock);
    return request->patience == TRACE_FOREVER && request->object.tag &&
           lock_type_is_native(request->object.type) && queue && PEEK(queue->last_holder) &&
           recorder_random(self) % QUEUEING_ODDS;
}

int brief_wait(struct recorder *self, const struct request *request, struct trace_lock *lock,
               trace_ref stack, uint64_t *since_ns)
{
    uint64_t since = *since_ns = recorder_now(self);
    if (!may_stay_out_of_queue(self, request, lock))
        return EBUSY;
    struct trace_brief *batch = batch_for(self, lock, stack, request->primitive->mode);
    uint64_t now = since;
    int result = EBUSY;
    for (int pauses = FIRST_PAUSES; result == EBUSY; pauses *= 2) {
        for (int i = 0; i < pauses; i++)
            __builtin_ia32_pause();
        now = recorder_now(self);
        if (now - since > BRIEF_NS || pauses == MOST_PAUSES)
            return EBUSY;
        result = request->primitive->attempt(request->object.address);
    }
    batch->wait_ns += now - since;
    batch->max_wait_ns = MAX(batch->max_wait_ns, now - since);
    PUBLISH(batch->count, batch->count + 1);
    timeline_add(recorder_thread(self), since, now, false);
    return result;
}
