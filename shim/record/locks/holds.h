/* The locks that a thread holds, outermost first. Each hold's `chain` is a hash of it and of all
 * those before it, so one comparison tells whether the thread has had this lockset before. */
#ifndef SHIM_RECORD_LOCKS_HOLDS_H
#define SHIM_RECORD_LOCKS_HOLDS_H

#include "shim/record/locks/locks.h"
#include "shim/record/store/hash.h"

enum { FIRST_HOLDS = 16, RECENT_HOLDS = 64 };

/* In the tag of a hold: its release must take the slow path. */
#define HOLD_SLOW UINT64_C(4)
/* In the tag of a hold, beside HOLD_SLOW: its `sampled_ns` is when it began. */
#define HOLD_TIMED UINT64_C(8)

ALWAYS_INLINE uint64_t hold_tag(uint64_t tag, enum trace_mode mode)
{
    return mode == TRACE_READ ? tag | TRACE_HOLD_READ : tag;
}

ALWAYS_INLINE enum trace_mode hold_mode(const struct trace_hold *hold)
{
    return hold->tag & TRACE_HOLD_READ ? TRACE_READ : TRACE_EXCLUSIVE;
}

/* The chain of a hold at `depth`. */
ALWAYS_INLINE uint64_t hold_chain(const struct recorder *self, uint32_t depth, uint64_t tag,
                                  trace_ref stack)
{
    return mix(depth ? self->holds[depth - 1].chain ^ tag : tag, stack);
}

ALWAYS_INLINE void holds_set_depth(struct recorder *self, uint32_t depth)
{
    self->depth = depth;
    STORE_RELEASE(self->activity->depth, depth);
}

/* The caller has checked that depth < capacity. */
ALWAYS_INLINE struct trace_hold *holds_push(struct recorder *self, uint64_t tag,
                                            const void *address, trace_ref stack, uint64_t chain)
{
    uint32_t depth = self->depth;
    struct trace_hold *hold = &self->holds[depth];
    hold->tag = tag;
    hold->stack = stack;
    hold->weight = 0;
    hold->address = (uintptr_t)address;
    hold->chain = chain;
    hold->waited_ns = 0;
    holds_set_depth(self, depth + 1);
    return hold;
}

bool holds_grow(struct recorder *self);

/* NULL if the array cannot grow. */
ALWAYS_INLINE struct trace_hold *holds_add(struct recorder *self, const struct trace_lock *lock,
                                           enum trace_mode mode, trace_ref stack)
{
    if (UNLIKELY(self->depth == self->capacity) && !holds_grow(self))
        return NULL;
    uint64_t tag = hold_tag(LOAD_RELAXED(lock->tag) & ~TRACE_TAG_HINTS, mode);
    return holds_push(self, tag, (const void *)lock->address, stack,
                      hold_chain(self, self->depth, tag, stack));
}

/* Searches that run at every call go back only this far. */
static inline uint32_t first_recent_hold(const struct recorder *self)
{
    return self->depth > RECENT_HOLDS ? self->depth - RECENT_HOLDS : 0;
}

bool hold_is_stale(const struct trace_hold *hold);

/* The innermost hold of a live lock that is not stale, or NULL. */
ALWAYS_INLINE struct trace_hold *holds_find(const struct recorder *self,
                                            const struct trace_lock *lock)
{
    uint64_t tag = LOAD_RELAXED(lock->tag);
    for (uint32_t i = self->depth; i-- > 0;)
        if (((self->holds[i].tag ^ tag) & ~TRACE_TAG_HINTS) == 0)
            return &self->holds[i];
    return NULL;
}

void holds_remove(struct recorder *self, struct trace_hold *hold);
void holds_drop_stale(struct recorder *self);

/* Decides whether to time the hold that is beginning: returns its weight, or 0. */
uint32_t holds_sample(struct recorder *self, uint64_t *now);

#endif
