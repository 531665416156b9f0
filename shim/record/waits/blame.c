#include "shim/record/waits/blame.h"

#include "shim/record/waits/blame_sampling.h"
#include "shim/record/waits/overtaking.h"

/* Returns the waiting that nobody has been charged with yet, and counts it as charged. */
static uint64_t collect(struct trace_queue *queue, enum trace_mode mode)
{
    uint64_t owed = queue->waited_ns - queue->charged_ns;
    queue->charged_ns = queue->waited_ns;
    if (mode == TRACE_READ)
        queue->read_charged_ns += owed;
    return owed;
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the builtin writes to it */
static void unwatch_if_settled(const struct trace_queue *queue, uint64_t *hints)
{
    if (hints && queue->waiters == 0 && queue->waited_ns == queue->charged_ns)
        CLEAR_BITS(*hints, TAG_WATCHED);
}

/* A hold stays the queue's long hold for as long again as it lasted, unless a longer one ends. */
static void note_hold(struct trace_queue *queue, struct trace_cause cause, uint64_t hold_ns,
                      uint64_t now)
{
    if (now + hold_ns < queue->long_hold_ended_ns + queue->long_hold_ns)
        return;
    queue->long_hold = cause;
    queue->long_hold_ended_ns = now;
    queue->long_hold_ns = hold_ns;
}

/* Charges the trace_holder `ref`, which may be 0, with a hold that ends now. It began at
 * `since_ns`, or if that is 0, is taken to have begun when the lock last changed hands. */
static void charge(struct trace_queue *queue, trace_ref ref, struct trace_cause cause,
                   uint64_t since_ns, uint64_t blame_ns)
{
    uint64_t now = queue->updated_ns;
    since_ns = since_ns ? since_ns : queue->changed_hands_ns;
    uint64_t hold_ns = now > since_ns ? now - since_ns : 0;
    note_hold(queue, cause, hold_ns, now);
    queue->last_release = cause;
    queue->released_ns = queue->changed_hands_ns = now;
    if (ref) {
        holder_add(record_at(ref), hold_ns, blame_ns);
        STORE_RELEASE(queue->last_holder, ref);
    }
}

void waits_blame(struct recorder *self, struct trace_lock *lock, uint64_t *hints,
                 const struct trace_hold *hold, uint64_t now)
{
    struct trace_queue *queue = queue_open(lock);
    if (!queue)
        return;
    queue_advance(queue, now);
    count_served(self, queue, hold->stack,
                 sampler_visit(self, sampler_of(self, LOAD_RELAXED(lock->tag)), queue));
    uint64_t blame_ns = collect(queue, hold_mode(hold));
    if (hold_mode(hold) == TRACE_READ)
        blame_ns = queue->waited_ns -
                   (hold->waited_ns > queue->busy_from_ns ? hold->waited_ns : queue->busy_from_ns);
    charge(queue, queue_holder(self, lock, hold->stack, 0, hold_mode(hold)),
           (struct trace_cause){self->life.serial, hold->stack},
           hold->tag & HOLD_TIMED ? hold->sampled_ns : 0, blame_ns);
    unwatch_if_settled(queue, hints);
    queue_close(lock);
}

void waits_note_long_hold(struct recorder *self, struct trace_lock *lock,
                          const struct trace_hold *hold, uint64_t now)
{
    struct trace_queue *queue = queue_open(lock);
    if (!queue)
        return;
    uint64_t hold_ns = now - hold->sampled_ns;
    note_hold(queue, (struct trace_cause){self->life.serial, hold->stack}, hold_ns, now);
    queue->long_held_ns += hold_ns;
    queue->long_held_until_ns = now;
    queue_close(lock);
}

void blame_release(struct recorder *self, struct trace_lock *lock, struct trace_cause cause,
                   uint32_t thread, uint64_t now)
{
    struct trace_queue *queue = queue_of(lock);
    queue_advance(queue, now);
    charge(queue, queue_holder(self, lock, cause.stack, thread, TRACE_EXCLUSIVE), cause, 0,
           collect(queue, TRACE_EXCLUSIVE));
}

void waits_blame_last_arrival(struct recorder *self, struct trace_lock *lock, trace_ref stack)
{
    uint64_t now = recorder_now(self);
    if (!queue_open(lock))
        return;
    blame_release(self, lock, (struct trace_cause){self->life.serial, stack}, identity_serial(self),
                  now);
    queue_close(lock);
}

/* The releaser is also charged with the time from its release until the waiter runs. The time of a
 * waiter that gave up is charged later, to the holder that outlasted it. */
void blame_settle(struct trace_queue *queue, const struct pending_wait *wait, bool served)
{
    if (served && wait->facts.mode == TRACE_EXCLUSIVE)
        queue->changed_hands_ns = wait->ended_ns;
    if (served && queue->last_holder) {
        struct trace_holder *holder = record_at(queue->last_holder);
        holder->blame_ns += collect(queue, holder->entry.mode);
    } else if (served || wait->idle) {
        collect(queue, TRACE_EXCLUSIVE);
    }
    unwatch_if_settled(queue, wait->hints);
}

struct trace_cause blame_cause(const struct trace_queue *queue, const struct pending_wait *wait)
{
    if (queue->long_hold_ended_ns > wait->facts.since_ns)
        return queue->long_hold;
    bool released = queue->released_ns > wait->facts.since_ns;
    return released ? queue->last_release : (struct trace_cause){0};
}
