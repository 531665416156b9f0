#include "shim/record/events/acquire.h"

#include "shim/record/locks/misuse.h"
#include "shim/record/locks/observer.h"
#include "shim/record/locks/operations.h"
#include "shim/record/store/settings.h"
#include "shim/record/waits/short_wait.h"

#define ONE_HANDOVER (TRACE_TAG_HANDOVERS & -TRACE_TAG_HANDOVERS)

enum { LONG_WAIT_NS = 100000 };

struct trace_hold *hold_begin(struct recorder *self, const struct object *object,
                              struct trace_lock *lock, enum trace_mode mode, trace_ref stack,
                              const struct pending_wait *wait)
{
    uint64_t waited_ns = wait ? wait->waited_ns : 0;
    if (!wait && LOAD_RELAXED(*tag_of(object, lock)) & TAG_WATCHED)
        waited_ns =
            waits_overtake(self, lock, stack, mode == TRACE_EXCLUSIVE ? TO_HOLD_ALONE : TO_READ);
    if (UNLIKELY(lock_has(lock, LOCK_GUARD)))
        STORE_RELAXED(lock->last_acquirer, stack);
    struct trace_hold *hold = holds_add(self, lock, mode, stack);
    if (!hold)
        return NULL;
    hold->waited_ns = waited_ns;
    uint64_t now = wait ? wait->ended_ns : 0;
    hold->weight = holds_sample(self, &now);
    /* A contended lock gets a hold time even from a thread that is far from its next sample. */
    if (!hold->weight && wait && wait->ended_ns - wait->facts.since_ns > LONG_WAIT_NS)
        hold->weight = 1;
    if (hold->weight) {
        hold->sampled_ns = now;
        hold->tag |= HOLD_SLOW | HOLD_TIMED;
    }
    if (is_observed())
        hold->tag |= HOLD_SLOW;
    return hold;
}

void hold_end(struct recorder *self, const struct object *object, struct trace_lock *lock,
              struct trace_hold *hold)
{
    uint64_t *hints = tag_of(object, lock);
    bool watched =
        LOAD_RELAXED(*hints) & TAG_WATCHED && !sampler_is_early(sampler_of(self, hold->tag));
    uint64_t now = watched || hold->tag & HOLD_TIMED ? recorder_now(self) : 0;
    if (hold->weight && now > hold->sampled_ns)
        counter_add(self, lock,
                    &(struct trace_tally){.hold_ns = (now - hold->sampled_ns) * hold->weight,
                                          .hold_weight = hold->weight});
    if (hold->tag & HOLD_TIMED && now - hold->sampled_ns >= LEAST_RELOCK_NS &&
        lock_has(lock, TRACE_CONDITION_MUTEX))
        waits_note_long_hold(self, lock, hold, now);
    if (watched)
        waits_blame(self, lock, hints, hold, now);
    if (UNLIKELY(lock_has(lock, LOCK_GUARD)))
        SET_BITS(*hints, TAG_GUARD);
    holds_remove(self, hold);
}

static void take(struct recorder *self, const struct request *request, struct trace_lock *lock,
                 trace_ref stack, const struct pending_wait *wait)
{
    enum trace_mode mode = request->primitive->mode;
    counter_add(self, lock, &(struct trace_tally){.acquisitions = 1, .others = mode == TRACE_READ});
    hold_begin(self, &request->object, lock, mode, stack, wait);
}

static void hand_over(const struct object *object, struct trace_lock *lock)
{
    lock_mark(lock, TRACE_HANDED_OVER);
    if (!latch_take(&lock->latch)) /* which also keeps TAG_WATCHED still */
        return;
    uint64_t tag = LOAD_RELAXED(lock->tag);
    uint64_t change = ((tag + ONE_HANDOVER) ^ tag) & TRACE_TAG_HANDOVERS;
    __atomic_fetch_xor(&lock->tag, change, __ATOMIC_RELAXED);
    if (object->tag)
        __atomic_fetch_xor(object->tag, change, __ATOMIC_RELAXED);
    latch_release(&lock->latch);
}

/* A robust mutex whose owner died has passed on without a release. */
static void note_owner_death(const struct object *object, struct trace_lock *lock, int result)
{
    if (result == EOWNERDEAD)
        hand_over(object, lock);
}

int block_for_request(struct pending_wait *wait)
{
    const struct request *request = ((struct request_wait *)wait)->request;
    return request->primitive->block(request->object.address, request->limit);
}

static void finish_lock_wait(struct recorder *self, struct pending_wait *wait, int result)
{
    const struct request *request = ((struct request_wait *)wait)->request;
    wait_dequeue(self, wait, was_acquired(result));
    note_owner_death(&request->object, wait->lock, result);
    if (was_acquired(result))
        take(self, request, wait->lock, wait->facts.stack, wait);
}

static OUT_OF_LINE int wait_for_lock(struct recorder *self, const struct request *request,
                                     struct trace_lock *lock, trace_ref stack, uint64_t since_ns)
{
    struct request_wait waiting = {
        .wait = {.facts = {.kind = TRACE_WAIT_LOCK,
                           .mode = (uint8_t)request->primitive->mode,
                           .blocking_mode = (uint8_t)request->blocking_mode,
                           .stack = stack,
                           .since_ns = since_ns},
                 .lock = lock,
                 .hints = tag_of(&request->object, lock)},
        .request = request,
    };
    if (wait_enqueue(self, &waiting.wait))
        queue_close(lock);
    return wait_block(self, &waiting.wait, block_for_request, finish_lock_wait);
}

static int finish_unrecorded(const struct request *request, int result)
{
    if (result == ALREADY_ACQUIRED)
        return 0;
    if (was_acquired(result))
        return result;
    if (request->blocking_mode != TRACE_TRY)
        return request->primitive->block(request->object.address, request->limit);
    return result == NOT_ATTEMPTED ? request->primitive->attempt(request->object.address) : result;
}

OUT_OF_LINE int acquire_unrecorded(const struct request *request, int result)
{
    result = finish_unrecorded(request, result);
    this_thread.missed_calls = true;
    struct trace_lock *lock =
        request->object.tag && trace_exists() ? lock_by_tag(&request->object) : NULL;
    if (lock && was_acquired(result))
        tally_add(&lock->tally,
                  &(struct trace_tally){.acquisitions = 1,
                                        .others = request->primitive->mode == TRACE_READ});
    return result;
}

static int carry_out(const struct request *request, int result)
{
    const struct primitive *primitive = request->primitive;
    struct recorder *self = recorder_enter();
    if (UNLIKELY(!self))
        return acquire_unrecorded(request, result);
    trace_ref stack = recorder_stack(self, request->caller);
    struct trace_lock *lock = lock_identify(self, &request->object, primitive->describe, stack);
    bool refused = lock && request->blocking_mode != TRACE_TRY && result != ALREADY_ACQUIRED &&
                   primitive->refuses && primitive->refuses(request->object.address);
    if (UNLIKELY(refused))
        misuse_note(self, TRACE_RELOCK_REFUSED, lock, stack);
    if (UNLIKELY(!lock || refused)) {
        recorder_leave(self);
        return refused ? finish_unrecorded(request, result) : acquire_unrecorded(request, result);
    }

    if (result == NOT_ATTEMPTED) {
        dependency_note(
            self, lock, primitive->mode, stack,
            request_flags_of(request->object.type, primitive->mode, request->blocking_mode));
        if (is_observed())
            observer->before_request(self, lock, stack, primitive->mode, request->blocking_mode);
        result = request_attempt(request);
    }
    result = result == ALREADY_ACQUIRED ? 0 : result;
    uint64_t since_ns = 0;
    if (result == EBUSY && request->blocking_mode != TRACE_TRY)
        result = short_wait(self, request, lock, stack, &since_ns);
    if (LIKELY(was_acquired(result))) {
        note_owner_death(&request->object, lock, result);
        take(self, request, lock, stack, NULL);
    } else if (request->blocking_mode != TRACE_TRY) {
        if (result == EBUSY)
            return wait_for_lock(self, request, lock, stack, since_ns);
    } else if (result == EBUSY) {
        queue_count_failed_try(lock, primitive->mode);
        operation_note_failed_try(self, lock, stack);
    }
    recorder_leave(self);
    return was_acquired(result) ? result : finish_unrecorded(request, result);
}

int record_acquire(const struct request *request, int result)
{
    result = carry_out(request, result);
    if (is_observed() && was_acquired(result))
        observer->after_acquire();
    return result;
}

/* Whether the thread may hold the lock without our having seen it taken. */
static bool may_hold_unseen(const struct trace_lock *lock)
{
    return this_thread.missed_calls || LOAD_RELAXED(trace->losses) ||
           lock_has(lock, TRACE_INHERITED) ||
           (lock_site(lock)->type == TRACE_RWLOCK && lock_has(lock, TRACE_HANDED_OVER));
}

static OUT_OF_LINE void release_unheld(struct recorder *self, const struct object *object,
                                       describe_function *describe, unsigned ownership,
                                       struct caller caller)
{
    enum ownership owner = ownership & ~(unsigned)OWNER_CHECKED;
    trace_ref stack = recorder_stack(self, caller);
    struct trace_lock *lock = lock_identify(self, object, describe, stack);
    if (!lock || owner == OWNER_SELF)
        return;
    if (!may_hold_unseen(lock)) {
        bool held = owner == OWNER_UNKNOWN ? lock_has_holder(lock) : owner == OWNER_OTHER;
        misuse_note(self, held ? TRACE_UNLOCK_NOT_OWNER : TRACE_UNLOCK_FREE, lock, stack);
    }
    if (ownership & OWNER_CHECKED || owner == OWNER_NONE)
        return;
    if (LOAD_RELAXED(*tag_of(object, lock)) & TAG_WATCHED)
        waits_blame(self, lock, tag_of(object, lock), &(struct trace_hold){.stack = stack},
                    recorder_now(self));
    if (owner == OWNER_OTHER || lock_has_holder(lock))
        hand_over(object, lock);
}

void record_release(const struct object *object, describe_function *describe, unsigned ownership,
                    struct caller caller)
{
    /* A child that only lets go of its parent's locks, as atfork handlers do, needs no trace. */
    struct recorder *self =
        LIKELY(trace_exists()) || fork_generation() == 1 ? recorder_enter() : NULL;
    if (UNLIKELY(!self))
        return;
    struct trace_lock *lock = lock_find(self, object);
    struct trace_hold *hold = lock ? holds_find(self, lock) : NULL;
    if (is_observed() && hold)
        observer->before_release(self, hold);
    if (LIKELY(hold))
        hold_end(self, object, lock, hold);
    else
        release_unheld(self, object, describe, ownership, caller);
    recorder_leave(self);
}

const uint64_t *record_tag_place(const void *object)
{
    static const uint64_t no_tag = TRACE_TAG_HINTS;
    struct recorder *self = recorder_enter_quickly();
    if (!self)
        return &no_tag;
    struct trace_lock *lock =
        lock_by_address(self, &(struct object){(void *)object, NULL, TRACE_SPINLOCK});
    recorder_leave(self);
    return lock ? &lock->tag : &no_tag;
}

void record_reentry(const struct object *object, struct caller caller)
{
    struct recorder *self = recorder_enter();
    if (!self)
        return;
    struct trace_lock *lock = lock_find(self, object);
    if (lock) {
        counter_add(self, lock, &(struct trace_tally){.acquisitions = 1});
        operation_note_reentry(self, lock, caller);
    }
    recorder_leave(self);
}

void record_init(const struct object *object, struct lock_facts facts, struct caller caller)
{
    if (object->tag)
        STORE_RELAXED(*object->tag, 0); /* sem_init leaves the old one */
    struct recorder *self = recorder_enter();
    if (!self)
        return;
    lock_initialized(self, object, facts, recorder_stack(self, caller));
    recorder_leave(self);
}

struct trace_lock *record_destroy(const struct object *object, bool (*is_held)(void *object),
                                  struct caller caller)
{
    struct recorder *self = trace_exists() ? recorder_enter() : NULL;
    if (!self)
        return NULL;
    struct trace_lock *lock = lock_find(self, object);
    if (lock && is_held && !lock_has(lock, TRACE_INHERITED) && is_held(object->address))
        misuse_note(self, TRACE_DESTROY_HELD, lock, recorder_stack(self, caller));
    recorder_leave(self);
    return lock;
}

int record_destroyed(const struct object *object, struct trace_lock *lock, int result)
{
    struct recorder *self = lock && result == 0 && trace_exists() ? recorder_enter() : NULL;
    if (!self)
        return result;
    if (object->tag)
        STORE_RELAXED(*object->tag, 0);
    lock_destroyed(lock);
    recorder_leave(self);
    return 0;
}
