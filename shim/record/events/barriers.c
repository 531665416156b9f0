#include "shim/record/events/barriers.h"

#include "shim/record/events/notifications.h"
#include "shim/record/threads/epochs.h"

static void finish_barrier_wait(struct recorder *self, struct pending_wait *wait, int result)
{
    wait_dequeue(self, wait, result != ECANCELED);
}

/* The barrier may be destroyed as soon as one thread has left it. So its record is used only before
 * the wait, or while this thread is in its queue. */
int record_barrier_wait(const struct request *request)
{
    struct recorder *self = recorder_enter();
    if (UNLIKELY(!self))
        return request->primitive->block(request->object.address, request->limit);
    trace_ref stack = recorder_stack(self, request->caller);
    struct trace_lock *lock =
        lock_identify(self, &request->object, request->primitive->describe, stack);
    uint64_t arrival = lock ? FETCH_ADD_RELAXED(lock->tally.acquisitions, 1) : 0;
    /* Other processes arrive unseen at a shared barrier, so its rounds cannot be counted. */
    uint64_t count = lock && !(lock_site(lock)->traits & TRACE_PROCESS_SHARED) ? lock->initial : 0;
    bool completes = count && (arrival + 1) % count == 0;
    if (lock)
        notification_await(self, lock, stack, TRACE_FOREVER);
    if (count)
        order_note(self, TRACE_ORDER_BARRIER, lock, arrival / count);
    if (completes && count > 1)
        waits_blame_last_arrival(self, lock, stack);
    if (!lock || completes) {
        recorder_leave(self);
        return request->primitive->block(request->object.address, request->limit);
    }

    struct request_wait waiting = {
        .wait = {.facts = {.kind = TRACE_WAIT_LOCK, .stack = stack}, .lock = lock},
        .request = request,
    };
    if (wait_enqueue(self, &waiting.wait))
        queue_close(lock);
    waiting.wait.facts.turn = count ? (arrival / count + 1) * count : 0;
    return wait_block(self, &waiting.wait, block_for_request, finish_barrier_wait);
}
