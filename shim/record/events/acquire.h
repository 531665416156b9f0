/* Recording the life of a mutex, rwlock or spinlock: init, acquire, release, destroy.
 *
 * A repeated acquisition stays in this header. It reads the lock's tag and the caller's stack, and
 * writes only the thread's own records: no clock, no unwinding, no atomic instruction. */
#ifndef SHIM_RECORD_EVENTS_ACQUIRE_H
#define SHIM_RECORD_EVENTS_ACQUIRE_H

#include <errno.h>

#include "shim/platform/processor.h"
#include "shim/record/locks/counters.h"
#include "shim/record/locks/dependencies.h"
#include "shim/record/locks/observer.h"
#include "shim/record/waits/blame_sampling.h"
#include "shim/record/waits/request.h"
#include "shim/record/waits/waits.h"

/* What the thread that unlocks can tell from the object itself. */
enum ownership {
    OWNER_UNKNOWN,
    OWNER_SELF,
    OWNER_NONE,
    OWNER_OTHER,
    OWNER_CHECKED = 4, /* added: the unlock will be refused unless the owner is this thread */
};

/* Besides the error numbers, the results that the fast path passes to the slow path. */
enum { NOT_ATTEMPTED = -1, ALREADY_ACQUIRED = -2 };

/* A request from such a stack takes the slow path, where dependency_note() sees it. */
enum { SLOW_STACK_FLAGS = TRACE_STACK_SIGNAL | TRACE_STACK_LOADER };

static inline bool was_acquired(int result)
{
    return result == 0 || result == EOWNERDEAD;
}

/* Carries out the request. `attempt` is the result of an attempt already made, or NOT_ATTEMPTED. */
int record_acquire(const struct request *request, int attempt);

/* Returns 0 if it took the lock and recorded that; else what to pass to record_acquire(). */
ALWAYS_INLINE int record_acquire_quickly(void *object, const uint64_t *tag_place,
                                         enum trace_type type, enum trace_mode mode,
                                         enum trace_blocking_mode blocking_mode,
                                         int (*attempt)(void *object), struct caller caller)
{
    struct recorder *self = recorder_enter_quickly();
    if (UNLIKELY(!self))
        return NOT_ATTEMPTED;
    int result = NOT_ATTEMPTED;
    unsigned request_flags = request_flags_of(type, mode, blocking_mode);
    prefetch_for_writing(object);
    uint64_t tag = LOAD_RELAXED(*tag_place) & ~TAG_WATCHED;
    struct trace_counter *counter = counter_find(self, tag, object);
    const struct stack_entry *known =
        LIKELY(counter) ? stack_cache_find(&self->stacks.cache, caller) : NULL;
    if (LIKELY(known && !(known->flags & SLOW_STACK_FLAGS) && self->until_sample &&
               !self->slow_requests && self->depth < self->capacity)) {
        trace_ref stack = known->stack;
        uint64_t chain = hold_chain(self, self->depth, hold_tag(tag, mode), stack);
        if ((self->depth == 0 && !(request_flags & AS_WRITER)) ||
            LIKELY(dependency_is_known(self, dependency_key(self, chain, request_flags)))) {
            result = attempt(object);
            uint64_t hints = LOAD_RELAXED(*tag_place) ^ tag;
            if (LIKELY(result == 0) &&
                (LIKELY(!hints) ||
                 (hints == TAG_WATCHED &&
                  sampler_defers_overtake(sampler_of(self, tag), mode == TRACE_EXCLUSIVE)))) {
                counter->tally.acquisitions++;
                counter->tally.others += mode == TRACE_READ;
                self->until_sample--;
                struct trace_hold *hold =
                    holds_push(self, hold_tag(tag, mode), object, stack, chain);
                if (mode == TRACE_READ && UNLIKELY(hints))
                    hold->waited_ns = sampler_of(self, tag)->waited_ns;
            } else if (result == 0) {
                result = ALREADY_ACQUIRED;
            }
        }
    }
    recorder_leave(self);
    return result;
}

/* Gives a counter to a mutex with a valid site checksum. Returns whether to retry the fast path. */
ALWAYS_INLINE bool record_admit_by_checksum(const void *object, const uint64_t *tag_place)
{
    struct recorder *self = recorder_enter_quickly();
    if (!self)
        return false;
    bool admitted = counter_admit_by_checksum(self, object, tag_place);
    recorder_leave(self);
    return admitted;
}

/* Call it just before the release: afterwards the object may be gone. */
void record_release(const struct object *object, describe_function *describe, unsigned ownership,
                    struct caller caller);

/* Call it after the unlock that follows record_release(). Returns the unlock's `result`. */
ALWAYS_INLINE int record_released(const void *object, int result)
{
    if (is_observed() && result == 0)
        observer->after_release(object);
    return result;
}

/* Whether the innermost hold is of this object, and its release has nothing to time or blame. */
ALWAYS_INLINE bool hold_ends_plainly(struct recorder *self, const void *object, uint64_t tag)
{
    if (UNLIKELY(self->depth == 0 || self->holds[self->depth - 1].address != (uintptr_t)object))
        return false;
    uint64_t hints = (self->holds[self->depth - 1].tag & ~TRACE_HOLD_READ) ^ tag;
    return LIKELY(!hints) || (hints == TAG_WATCHED && sampler_is_early(sampler_of(self, tag)));
}

/* Returns false if record_release() is needed. */
ALWAYS_INLINE bool record_release_quickly(const void *object, const uint64_t *tag_place)
{
    struct recorder *self = recorder_enter_quickly();
    if (UNLIKELY(!self))
        return false;
    bool plain = hold_ends_plainly(self, object, LOAD_RELAXED(*tag_place));
    if (LIKELY(plain))
        holds_set_depth(self, self->depth - 1);
    recorder_leave(self);
    return plain;
}

/* For an object without spare bytes: the tag in its record, or a word that is no valid tag. */
const uint64_t *record_tag_place(const void *object);

/* The owner of a recursive mutex took it again. */
void record_reentry(const struct object *object, struct caller caller);

/* After a successful init. */
void record_init(const struct object *object, struct lock_facts facts, struct caller caller);

/* Before a destroy. `is_held` may be NULL. Returns what to pass to record_destroyed(). */
struct trace_lock *record_destroy(const struct object *object, bool (*is_held)(void *object),
                                  struct caller caller);

/* After a destroy. Returns its `result`. */
int record_destroyed(const struct object *object, struct trace_lock *lock, int result);

/* The rest is for the recorders of semaphores and conditions. */

struct request_wait {
    struct pending_wait wait;
    const struct request *request;
};

/* For wait_block(), with a request_wait. */
int block_for_request(struct pending_wait *wait);

/* Carries out a request that cannot be recorded. The lock's count stays exact. */
int acquire_unrecorded(const struct request *request, int attempt);

/* `wait` is the wait that ended with this acquisition, or NULL. Returns NULL if the array of holds
 * cannot grow. */
struct trace_hold *hold_begin(struct recorder *self, const struct object *object,
                              struct trace_lock *lock, enum trace_mode mode, trace_ref stack,
                              const struct pending_wait *wait);
void hold_end(struct recorder *self, const struct object *object, struct trace_lock *lock,
              struct trace_hold *hold);

#endif
