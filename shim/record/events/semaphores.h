/* Recording semaphores, which programs use both as locks and as signals. */
#ifndef SHIM_RECORD_EVENTS_SEMAPHORES_H
#define SHIM_RECORD_EVENTS_SEMAPHORES_H

#include "shim/platform/processor.h"
#include "shim/record/events/acquire.h"

/* Whether a take may go the way of a mutex, through record_acquire_quickly(): the semaphore has
 * only been used as a lock, by this thread too, and the thread holds nothing. */
ALWAYS_INLINE bool semaphore_is_plain_lock(const void *object, const uint64_t *tag_place)
{
    struct recorder *self = recorder_enter_quickly();
    if (UNLIKELY(!self))
        return false;
    prefetch_for_writing(object);
    uint64_t tag = LOAD_RELAXED(*tag_place) & ~TAG_WATCHED;
    const struct trace_counter *counter = counter_find(self, tag, object);
    bool plain = counter && counter->tally.others && self->depth == 0 &&
                 lock_of_tag(tag)->initial && !lock_has(lock_of_tag(tag), TRACE_HANDED_OVER);
    recorder_leave(self);
    return plain;
}

/* Carries out the request, as record_acquire() does. */
int record_take(const struct request *request, int attempt);

/* Ends a hold that began quickly. Returns false if record_post() is needed. */
ALWAYS_INLINE bool record_post_quickly(const void *object, const uint64_t *tag_place)
{
    struct recorder *self = recorder_enter_quickly();
    if (UNLIKELY(!self))
        return false;
    uint64_t tag = LOAD_RELAXED(*tag_place);
    struct trace_counter *counter = counter_find(self, tag & ~TAG_WATCHED, object);
    bool plain = counter && hold_ends_plainly(self, object, tag);
    if (plain) {
        counter->tally.others++;
        holds_set_depth(self, self->depth - 1);
    }
    recorder_leave(self);
    return plain;
}

/* Call it just before the post. Safe in a signal handler. */
void record_post(const struct object *object, describe_function *describe, struct caller caller);

#endif
