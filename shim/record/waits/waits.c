#include "shim/record/waits/waits.h"

#include <errno.h>

#include "common/wait_state.h"
#include "shim/platform/atomics.h"
#include "shim/record/threads/timeline.h"
#include "shim/record/threads/wakers.h"
#include "shim/record/waits/blame.h"
#include "shim/record/waits/history.h"
#include "shim/record/waits/overtaking.h"
#include "shim/record/waits/wakes.h"

/* The types whose every acquisition is recorded, so that overtaking can be counted. */
static const bool has_turns[TRACE_TYPES] = {
    [TRACE_MUTEX] = true, [TRACE_RWLOCK] = true, [TRACE_SEMAPHORE] = true, [TRACE_SPINLOCK] = true};

struct trace_queue *wait_enqueue(struct recorder *self, struct pending_wait *wait)
{
    wait->facts.object = lock_ref(wait->lock);
    uint64_t now = recorder_now(self);
    if (!wait->facts.since_ns)
        wait->facts.since_ns = now;
    if (wait->facts.blocking_mode == TRACE_FOREVER)
        wakers_sample(wait->facts.since_ns, lock_site(wait->lock)->type == TRACE_SEMAPHORE ||
                                                lock_site(wait->lock)->type == TRACE_FUTEX);
    struct trace_queue *queue = queue_open(wait->lock);
    if (!queue)
        return NULL;
    if (queue->waiters == 0 && queue->waited_ns == queue->charged_ns) {
        queue->busy_from_ns = queue->waited_ns;
        queue->changed_hands_ns = wait->facts.since_ns;
        /* A holder that is already releasing misses TAG_WATCHED. The last holder that was charged
         * is charged in its place, unless the holder may be in another process. */
        if (lock_site(wait->lock)->traits & TRACE_PROCESS_SHARED)
            queue->last_holder = 0;
    }
    queue_advance(queue, now);
    queue->waited_ns += now - wait->facts.since_ns;
    queue->arrivals++;
    /* Serving the earlier waiters first is not overtaking. */
    wait->facts.turn = queue->served + queue->waiters++;
    wait->signals = queue->signals;
    wait->queued = true;
    if (wait->hints)
        SET_BITS(*wait->hints, TAG_WATCHED);
    return queue;
}

void wait_publish(struct recorder *self, struct pending_wait *wait)
{
    wait->generation = this_thread.generation;
    wait->published = (wait->queued || wait->facts.kind == TRACE_WAIT_JOIN) &&
                      wait_state_begin(&self->activity->wait, &wait->facts);
}

void wait_unpublish(struct recorder *self, struct pending_wait *wait)
{
    if (wait->published)
        wait_state_end(&self->activity->wait);
    uint64_t now = recorder_now(self);
    wait->ended_ns = now > wait->facts.since_ns ? now : wait->facts.since_ns;
    if (wait->published)
        timeline_add(recorder_thread(self), wait->facts.since_ns, wait->ended_ns, wait->idle);
}

static void unblock(void *argument)
{
    struct blocked *blocked = argument;
    struct pending_wait *wait = blocked->wait;
    struct recorder *self = recorder_resume(wait->generation);
    if (!self)
        return;
    wait_unpublish(self, wait);
    blocked->finish(self, wait, blocked->result);
    recorder_leave(self);
}

void wait_suspend(struct recorder *self, struct blocked *blocked)
{
    blocked->result = ECANCELED;
    wait_publish(self, blocked->wait);
    cleanup_push(&blocked->cleanup, unblock, blocked);
    recorder_leave(self);
}

void wait_resume(struct blocked *blocked, int result)
{
    blocked->result = result;
    cleanup_pop(&blocked->cleanup);
    unblock(blocked);
}

struct trace_queue *wait_leave(struct pending_wait *wait, bool served)
{
    struct trace_queue *queue = wait->queued ? queue_open(wait->lock) : NULL;
    if (!queue)
        return NULL;
    queue_advance(queue, wait->ended_ns);
    queue->waiters -= queue->waiters > 0;
    wait->wake = wakes_consume(queue, wait, served);
    if (wait->wake)
        wait->cause = (struct trace_cause){wait->wake->latest_thread, wait->wake->entry.stack};
    else if (served)
        wait->cause = blame_cause(queue, wait);
    blame_settle(queue, wait, served);
    wait->waited_ns = queue->waited_ns;
    return queue;
}

struct trace_past_wait wait_for_history(const struct pending_wait *wait, bool served)
{
    const struct trace_lock *lock = wait->lock;
    return (struct trace_past_wait){
        .since_ns = wait->facts.since_ns,
        .ended_ns = wait->ended_ns,
        .tag = lock ? LOAD_RELAXED(lock->tag) & TRACE_TAG_IDENTITY : 0,
        .site = lock ? lock->site : 0,
        .stack = wait->facts.stack,
        .waker_stack = wait->cause.stack,
        .waker = wait->cause.thread,
        .flags = (uint8_t)((wait->idle ? TRACE_PAST_IDLE : 0) | (served ? 0 : TRACE_PAST_GAVE_UP) |
                           (lock ? 0 : TRACE_PAST_JOIN)),
        .mode = wait->facts.mode,
    };
}

void wait_account(struct recorder *self, struct pending_wait *wait, bool served)
{
    struct trace_lock *lock = wait->lock;
    struct trace_queue *queue = queue_of(lock);
    enum trace_type type = lock_site(lock)->type;
    bool may_be_lock =
        wait->idle && (type == TRACE_FUTEX ||
                       (type == TRACE_SEMAPHORE && lock_site(lock)->traits & TRACE_PROCESS_SHARED));
    uint64_t wait_ns = wait->ended_ns - wait->facts.since_ns;
    queue_add_waits(
        self, lock,
        &(struct trace_waiter){
            .entry = {.stack = wait->facts.stack,
                      .thread = may_be_lock ? identity_serial(self) : 0,
                      .mode = wait->facts.mode},
            .count = 1,
            .gave_up = !served,
            .wait_ns = wait_ns,
            .max_wait_ns = wait_ns,
            .max_overtaken = has_turns[type] ? note_overtaking(self, wait, queue, served) : 0,
        });
    if (served && has_turns[type])
        count_served(self, queue, wait->facts.stack, 1);
    if (wait->wake) {
        wait->wake->woken++;
        wait->wake->wait_ns += wait_ns;
    }
    bool last_of_dying = queue->waiters == 0 && lock_has(lock, LOCK_DYING);
    struct trace_past_wait past = wait_for_history(wait, served);
    queue_close(lock);
    history_add(self, &past);
    if (last_of_dying)
        lock_finish_dying(lock);
}

void wait_dequeue(struct recorder *self, struct pending_wait *wait, bool served)
{
    if (wait_leave(wait, served))
        wait_account(self, wait, served);
}
