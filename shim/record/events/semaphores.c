/* A semaphore is taken to be a lock until it shows otherwise: a take adds a hold and the taker's
 * post removes it. A post by any other thread makes it a signal for good. */
#include "shim/record/events/semaphores.h"

#include <sys/param.h>

#include "shim/record/events/notifications.h"
#include "shim/record/locks/observer.h"
#include "shim/record/locks/shared_locks.h"
#include "shim/record/locks/sites.h"
#include "shim/record/store/settings.h"
#include "shim/record/threads/epochs.h"
#include "shim/record/waits/short_wait.h"
#include "shim/record/waits/wakes.h"

/* A thread that takes one semaphore this often without posting is counting, not locking. */
enum { MOST_REPEATS = 8 };

static bool is_signal(const struct trace_lock *lock)
{
    return lock_has(lock, TRACE_HANDED_OVER);
}

static bool is_known_lock(const struct trace_lock *lock)
{
    return lock->initial && lock_has(lock, TRACE_POSTED_BY_TAKER) && !is_signal(lock);
}

static bool is_idly_awaited(const struct trace_lock *lock)
{
    return is_signal(lock) || (!lock->initial && !lock_has(lock, TRACE_POSTED_BY_TAKER));
}

/* Lets the analyzer find the waiters and posters of a shared semaphore in other traces. A forked
 * child is matched by address, which costs it nothing. */
static void locate_if_shared(const struct trace_lock *lock)
{
    if (lock_site(lock)->traits & TRACE_PROCESS_SHARED && !queue_of(lock) && !trace->forked &&
        settings[OPTION_SCOPE].number == SCOPE_ALL)
        shared_lock_note(lock);
}

static unsigned times_held(const struct recorder *self, const struct trace_lock *lock)
{
    unsigned times = 0;
    for (uint32_t i = first_recent_hold(self); i < self->depth; i++)
        times += (self->holds[i].tag & TRACE_TAG_IDENTITY) ==
                 (LOAD_RELAXED(lock->tag) & TRACE_TAG_IDENTITY);
    return times;
}

/* In a lightswitch, later arrivals pass through the lock under which the first took the semaphore,
 * and never touch the semaphore itself. */
static void note_guard(struct recorder *self, struct trace_lock *lock, trace_ref stack)
{
    if (self->depth == 0 || lock->initial + LOAD_RELAXED(lock->initial_posts) != 1 ||
        (is_signal(lock) && !lock->initial))
        return;
    holds_drop_stale(self);
    struct trace_hold *hold = self->depth ? &self->holds[self->depth - 1] : NULL;
    struct trace_lock *guard = hold ? lock_of_tag(hold->tag) : lock;
    if (guard == lock || hold_mode(hold) == TRACE_READ || !lock_pin(guard))
        return;
    if (!lock_has(guard, LOCK_GUARD)) {
        lock_mark(guard, LOCK_GUARD);
        STORE_RELAXED(guard->last_acquirer, stack);
        hold->tag |= HOLD_SLOW; /* its release sets the hint */
    }
    if (LOAD_RELAXED(lock->guard) != lock_ref(guard))
        STORE_RELEASE(lock->guard, lock_ref(guard));
}

static void note_signal_taken(struct recorder *self, struct trace_lock *lock, trace_ref stack)
{
    if (stack) {
        struct trace_stack *place = record_at(stack);
        FETCH_ADD_RELAXED(place->served, 1);
        FETCH_ADD_RELAXED(lock_site(lock)->served, 1);
        STORE_RELAXED(lock_site(lock)->last_taker, stack);
        if (self->life.last_posted == lock_ref(lock) &&
            LOAD_RELAXED(place->self_served) < INT32_MAX)
            FETCH_ADD_RELAXED(place->self_served, 1);
    }
    self->life.last_posted = 0;
    if (!lock_has(lock, TRACE_MANY_POSTERS))
        order_note(self, TRACE_ORDER_TAKE, lock, 0);
}

static void take(struct recorder *self, const struct object *object, struct trace_lock *lock,
                 trace_ref stack, const struct pending_wait *wait)
{
    counter_add(self, lock, &(struct trace_tally){.acquisitions = 1});
    lock_mark(lock, LOCK_TAKEN);
    note_guard(self, lock, stack);
    if (lock->initial == 0)
        note_signal_taken(self, lock, stack);
    if (!is_signal(lock) && times_held(self, lock) >= MOST_REPEATS)
        lock_mark(lock, TRACE_HANDED_OVER);
    if (!is_signal(lock)) {
        struct trace_hold *hold = hold_begin(self, object, lock, TRACE_EXCLUSIVE, stack, wait);
        if (hold) {
            hold->under = hold > self->holds ? hold[-1].tag & TRACE_TAG_IDENTITY : 0;
            /* As on the fast path, a semaphore that is known to be a lock needs no slow post. That
             * would lengthen each hold that follows a wait, and so cause the next wait. */
            if (hold > self->holds || !is_known_lock(lock))
                hold->tag |= HOLD_SLOW;
        }
        return;
    }
    if (!wait && lock_is_awaited(lock))
        waits_overtake(self, lock, stack, TO_KEEP);
    if (lock_has(lock, LOCK_GUARD))
        STORE_RELAXED(lock->last_acquirer, stack);
}

/* The poster may have destroyed the semaphore: its record lasts only while this thread is queued.
 */
static void finish_semaphore_wait(struct recorder *self, struct pending_wait *wait, int result)
{
    const struct request *request = ((struct request_wait *)wait)->request;
    wait->last_site_taker = LOAD_RELAXED(lock_site(wait->lock)->last_taker);
    if (result == 0)
        take(self, &request->object, wait->lock, wait->facts.stack, wait);
    wait_dequeue(self, wait, result == 0);
}

static OUT_OF_LINE int wait_for_semaphore(struct recorder *self, const struct request *request,
                                          struct trace_lock *lock, trace_ref stack,
                                          uint64_t since_ns)
{
    /* A thread that holds every unit expects another thread's post, as in Python's Event.wait(). */
    if (request->blocking_mode == TRACE_TIMED && !is_signal(lock) &&
        times_held(self, lock) >= MAX(1, lock->initial + LOAD_RELAXED(lock->initial_posts)))
        lock_mark(lock, TRACE_HANDED_OVER);
    struct request_wait waiting = {
        .wait = {.facts = {.kind = TRACE_WAIT_LOCK,
                           .blocking_mode = (uint8_t)request->blocking_mode,
                           .stack = stack,
                           .guard = LOAD_ACQUIRE(lock->guard),
                           .since_ns = since_ns},
                 .lock = lock,
                 .idle = is_idly_awaited(lock),
                 .has_peers = stack && lock->initial == 0},
        .request = request,
    };
    struct trace_wait *facts = &waiting.wait.facts;
    if (facts->guard)
        facts->guard_acquisitions =
            LOAD_RELAXED(((struct trace_lock *)record_at(facts->guard))->tally.acquisitions);
    if (stack)
        facts->peers_served = LOAD_RELAXED(((struct trace_stack *)record_at(stack))->served);
    facts->site_served = LOAD_RELAXED(lock_site(lock)->served);
    waiting.wait.hints = waiting.wait.idle ? NULL : tag_of(&request->object, lock);
    if (waiting.wait.idle)
        locate_if_shared(lock);
    if (wait_enqueue(self, &waiting.wait))
        queue_close(lock);
    /* The poster may free the semaphore, so this thread leaves TAG_WATCHED for a holder to clear.
     */
    waiting.wait.hints = NULL;
    return wait_block(self, &waiting.wait, block_for_request, finish_semaphore_wait);
}

int record_take(const struct request *request, int result)
{
    const struct primitive *primitive = request->primitive;
    struct recorder *self = recorder_enter();
    if (UNLIKELY(!self))
        return acquire_unrecorded(request, result);
    trace_ref stack = recorder_stack(self, request->caller);
    struct trace_lock *lock = lock_identify(self, &request->object, primitive->describe, stack);
    if (UNLIKELY(!lock)) {
        recorder_leave(self);
        return acquire_unrecorded(request, result);
    }
    if (self->depth || !is_known_lock(lock))
        notification_await(self, lock, stack, request->blocking_mode);
    if (!is_signal(lock))
        dependency_note(self, lock, TRACE_EXCLUSIVE, stack, request->blocking_mode);
    if (is_observed())
        observer->before_request(self, lock, stack, TRACE_EXCLUSIVE, request->blocking_mode);

    if (result == NOT_ATTEMPTED)
        result = request_attempt(request);
    result = result == ALREADY_ACQUIRED ? 0 : result;
    uint64_t since_ns = 0;
    if (result == EBUSY && request->blocking_mode != TRACE_TRY && !is_idly_awaited(lock))
        result = short_wait(self, request, lock, stack, &since_ns);
    if (result == 0)
        take(self, &request->object, lock, stack, NULL);
    else if (request->blocking_mode != TRACE_TRY)
        return wait_for_semaphore(self, request, lock, stack, since_ns);
    else
        queue_count_failed_try(lock, TRACE_EXCLUSIVE);
    recorder_leave(self);
    return result;
}

static void note_poster(struct recorder *self, struct trace_lock *lock)
{
    uint32_t poster = LOAD_RELAXED(lock->poster);
    /* Relaxed: it publishes nothing. */
    if (!poster && __atomic_compare_exchange_n(&lock->poster, &poster, self->life.serial, false,
                                               __ATOMIC_RELAXED, __ATOMIC_RELAXED))
        return;
    if (poster != self->life.serial)
        lock_mark(lock, TRACE_MANY_POSTERS);
}

static bool holds_guard_again(const struct recorder *self, const struct trace_hold *hold)
{
    for (const struct trace_hold *later = hold + 1; later < self->holds + self->depth; later++)
        if ((later->tag & TRACE_TAG_IDENTITY) == hold->under)
            return true;
    return false;
}

static void post(struct recorder *self, const struct object *object, struct trace_lock *lock,
                 struct caller caller)
{
    struct trace_hold *hold = holds_find(self, lock);
    notification_send(self, lock, caller);
    note_poster(self, lock);
    if (hold) {
        lock_mark(lock, holds_guard_again(self, hold)
                            ? TRACE_POSTED_BY_TAKER | TRACE_POSTED_UNDER_GUARD
                            : TRACE_POSTED_BY_TAKER);
        hold_end(self, object, lock, hold);
    } else if (!lock_has(lock, LOCK_TAKEN) && lock->initial == 0 && !lock_is_awaited(lock) &&
               LOAD_RELAXED(lock->initial_posts) < INT32_MAX) {
        FETCH_ADD_RELAXED(lock->initial_posts, 1);
    } else {
        lock_mark(lock, TRACE_HANDED_OVER);
    }
    if (!hold) {
        locate_if_shared(lock);
        wakes_note(self, lock, 1, caller);
    }
    counter_add(self, lock, &(struct trace_tally){.others = 1});
    if (lock->initial == 0) {
        self->life.last_posted = lock_ref(lock);
        if (!lock_has(lock, TRACE_MANY_POSTERS))
            order_note(self, TRACE_ORDER_POST, lock, 0);
    }
}

void record_post(const struct object *object, describe_function *describe, struct caller caller)
{
    struct recorder *self = recorder_enter();
    if (UNLIKELY(!self)) {
        struct trace_lock *lock = object->tag && trace_exists() ? lock_by_tag(object) : NULL;
        if (lock) {
            lock_mark(lock, TRACE_HANDED_OVER | TRACE_MANY_POSTERS);
            FETCH_ADD_RELAXED(lock->tally.others, 1);
        }
        return;
    }
    struct trace_lock *lock = lock_find(self, object);
    if (!lock)
        lock = lock_first_used(self, object, describe, recorder_stack(self, caller));
    if (lock)
        post(self, object, lock, caller);
    recorder_leave(self);
}
