#include "shim/record/locks/wait_batch.h"

#include "shim/record/locks/activity.h"
#include "shim/record/locks/queue.h"
#include "shim/record/locks/sites.h"

enum { MOST_BATCHED = 64 };

static void add_to_queue(struct recorder *self, struct trace_lock *lock,
                         const struct trace_wait_batch *batch)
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

void wait_batch_flush(struct recorder *self)
{
    if (!activity_is_whole(self) || !self->activity->wait_batch.count)
        return;
    struct trace_wait_batch batch = self->activity->wait_batch;
    struct trace_lock *lock = lock_of_tag(batch.tag);
    STORE_RELAXED(self->activity->wait_batch.count, 0);
    if (!latch_take(&lock->latch))
        return;
    bool folded = ((LOAD_RELAXED(lock->tag) ^ batch.tag) & TRACE_TAG_IDENTITY) != 0;
    struct trace_lock *merged = folded ? site_merged_lock(batch.site) : NULL;
    if (!folded) {
        add_to_queue(self, lock, &batch);
    } else if (merged && queue_open(merged)) {
        add_to_queue(self, merged, &batch);
        queue_close(merged);
    }
    latch_release(&lock->latch);
}

struct trace_wait_batch *wait_batch_for(struct recorder *self, const struct trace_lock *lock,
                                        trace_ref stack, enum trace_mode mode)
{
    struct trace_wait_batch *batch = &self->activity->wait_batch;
    uint64_t tag = LOAD_RELAXED(lock->tag) & TRACE_TAG_IDENTITY;
    if (batch->tag != tag || batch->stack != stack || batch->mode != mode ||
        batch->count >= MOST_BATCHED)
        wait_batch_flush(self);
    if (!batch->count)
        *batch =
            (struct trace_wait_batch){.tag = tag, .site = lock->site, .stack = stack, .mode = mode};
    return batch;
}
