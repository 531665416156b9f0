/* Signals of conditions are too many to end epochs, so they are related to requests in two other
 * ways. A signal stamps the requests that its thread has made since the last one. And if the
 * condition's waiter holds other locks, the signal copies the requests that this waiter cannot know
 * to be over, like the commit in lockdep's cross-release.
 *
 * A condition's `guard` names the TRACE_OP_AWAIT of such a waiter. */
#include "shim/record/events/notifications.h"

#include "shim/record/locks/loader.h"
#include "shim/record/locks/misuse.h"
#include "shim/record/locks/operations.h"

enum { MOST_NOTIFICATIONS = 1024 }; /* of one thread whose stacks are taken in any case */

void notification_await(struct recorder *self, struct trace_lock *lock, trace_ref stack,
                        enum trace_blocking_mode blocking_mode)
{
    bool is_condition = lock_site(lock)->type == TRACE_CONDITION;
    if (blocking_mode != TRACE_FOREVER)
        return;
    bool in_loader = loader_holds_add(self, stack);
    struct operation_key key = {
        .kind = TRACE_OP_AWAIT, .object = lock_identity(lock), .stack = stack};
    if ((self->depth || !is_condition) && operation_note(self, key) && is_condition)
        STORE_RELEASE(lock->guard, operation_find(self, key));
    if (in_loader)
        loader_holds_remove(self);
}

void notification_received(struct recorder *self, const struct pending_wait *wait)
{
    if (!self->operations || !wait->queued)
        return;
    self->operations->woke_ns = wait->ended_ns;
    trace_ref await = LOAD_ACQUIRE(wait->lock->guard);
    if (await && ((const struct trace_operation *)record_at(await))->thread == self->life.ref)
        STORE_RELAXED(wait->lock->guard, 0);
}

static void copy_requests(struct recorder *self, trace_ref await)
{
    const struct operation_table *table = self->operations;
    uint64_t woke_ns = LOAD_RELAXED(((const struct trace_operation *)record_at(await))->woke_ns);
    for (uint32_t i = table->unsignalled_count; i-- > 0;)
        operation_copy_before_signal(self, table->unsignalled[i], await);
    for (uint32_t i = 0; i < RECENTLY_SIGNALLED && table->signalled[i]; i++)
        if (((const struct trace_operation *)record_at(table->signalled[i]))->signalled_ns >
            woke_ns)
            operation_copy_before_signal(self, table->signalled[i], await);
}

static uint64_t signal_stamp(const struct recorder *self, const struct trace_lock *condition)
{
    if (queue_sleepers(queue_of(condition)))
        return recorder_now(self);
    return LOAD_RELAXED(condition->tally.acquisitions) ? TRACE_SIGNALLED_NOBODY
                                                       : TRACE_SIGNALLED_UNAWAITED;
}

static void stamp_requests(struct recorder *self, uint64_t stamp)
{
    struct operation_table *table = self->operations;
    for (uint32_t i = 0; i < table->unsignalled_count; i++) {
        ((struct trace_operation *)record_at(table->unsignalled[i]))->signalled_ns = stamp;
        table->signalled[table->signalled_count++ % RECENTLY_SIGNALLED] = table->unsignalled[i];
    }
    table->unsignalled_count = 0;
    operations_watch_requests(self);
}

void notification_send(struct recorder *self, struct trace_lock *lock, struct caller caller)
{
    struct operation_table *table = self->life.is_merged ? NULL : operations_of(self);
    if (!table)
        return;
    bool is_condition = lock_site(lock)->type == TRACE_CONDITION;
    trace_ref await = is_condition ? LOAD_ACQUIRE(lock->guard) : 0;
    if (await || table->notifications++ < MOST_NOTIFICATIONS)
        operation_note(self, (struct operation_key){.kind = TRACE_OP_NOTIFY,
                                                    .object = lock_identity(lock),
                                                    .stack = recorder_stack(self, caller)});
    if (await && queue_sleepers(queue_of(lock)))
        copy_requests(self, await);
    if (is_condition && table->unsignalled_count)
        stamp_requests(self, signal_stamp(self, lock));
}

/* A waiter that is leaving changes both counts, so only the latch gives a true difference. */
static bool has_sleepers(struct trace_lock *condition)
{
    const struct trace_queue *queue = queue_open(condition);
    if (!queue)
        return false;
    bool any = queue_sleepers(queue) > 0;
    queue_close(condition);
    return any;
}

void record_condition_destroy(struct trace_lock *condition, struct caller caller)
{
    struct recorder *self = queue_sleepers(queue_of(condition)) ? recorder_enter() : NULL;
    if (!self)
        return;
    /* Another process may have signalled a shared one. */
    if (has_sleepers(condition) && operations_of(self) &&
        !(lock_site(condition)->traits & TRACE_PROCESS_SHARED))
        misuse_note(self, TRACE_DESTROY_AWAITED, condition, recorder_stack(self, caller));
    recorder_leave(self);
}
