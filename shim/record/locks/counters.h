/* Exact counts without shared writes: a thread counts its busiest locks in its own activity record,
 * and moves a count to the lock's record when it evicts that counter. */
#ifndef SHIM_RECORD_LOCKS_COUNTERS_H
#define SHIM_RECORD_LOCKS_COUNTERS_H

#include "shim/record/locks/locks.h"

/* A lock's counter is here or in the neighbouring place. Consecutive records get distinct ones. */
ALWAYS_INLINE size_t counter_index(uint64_t tag)
{
    return tag / TRACE_UNIT % TRACE_COUNTERS;
}

/* NULL if there is none, or if the tag has a hint. Unlocked mutexes get copied, tag and all, so the
 * address must match too. */
ALWAYS_INLINE struct trace_counter *counter_find(const struct recorder *self, uint64_t tag,
                                                 const void *address)
{
    struct trace_counter *counter = &self->counters[counter_index(tag)];
    if (UNLIKELY(counter->tag != tag))
        counter = &self->counters[counter_index(tag) ^ 1];
    return LIKELY(counter->tag == tag && counter->address == (uintptr_t)address) ? counter : NULL;
}

/* A new counter for a mutex that has a valid site checksum, or NULL. */
struct trace_counter *counter_admit_by_checksum(struct recorder *self, const void *address,
                                                const uint64_t *tag_place);

/* Adds to a live lock's figures, through a counter if the lock has or gets one. */
void counter_add(struct recorder *self, struct trace_lock *lock, const struct trace_tally *amount);

/* Moves all of a finished thread's counts to their locks. */
void counters_flush(struct recorder *self);

ALWAYS_INLINE void tally_add(struct trace_tally *tally, const struct trace_tally *amount)
{
    if (amount->acquisitions)
        FETCH_ADD_RELAXED(tally->acquisitions, amount->acquisitions);
    if (amount->others)
        FETCH_ADD_RELAXED(tally->others, amount->others);
    if (amount->hold_weight) {
        FETCH_ADD_RELAXED(tally->hold_ns, amount->hold_ns);
        FETCH_ADD_RELAXED(tally->hold_weight, amount->hold_weight);
    }
}

#endif
