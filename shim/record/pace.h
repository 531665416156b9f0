/* A lock that changes hands every few hundred nanoseconds while somebody waits for it cannot afford
 * a visit to its queue each time: the cache misses would lengthen every hold, and breed more waits.
 *
 * So a thread that has been using such a lock without a pause visits only every few microseconds.
 * A release that is left out ended a hold shorter than that, and its waiting goes to the next one
 * that is not; overtakes are handed in by the batch. Counts and waits are never left out. */
#ifndef SHIM_RECORD_PACE_H
#define SHIM_RECORD_PACE_H

#include "shim/record/locks.h"

enum {
    PACE_TICKS = 1 << 15,    /* the mean gap between visits, on the processor's cycle counter */
    PACE_LEAST_STREAK = 128, /* brisk visits before any is left out */
    PACE_STREAK_PER_SKIP = 16,
};

ALWAYS_INLINE struct pace *pace_of(struct recorder *self, uint64_t tag)
{
    trace_ref ref = (trace_ref)(tag & TRACE_TAG_REF);
    struct pace *pace = &self->paces[ref / TRACE_UNIT % PACES];
    if (UNLIKELY(pace->lock != ref))
        *pace = (struct pace){.lock = ref};
    return pace;
}

/* The batch stays a small share of the streak, so that little is lost if the thread goes away. */
ALWAYS_INLINE bool pace_has_room(const struct pace *pace)
{
    return pace->streak > PACE_LEAST_STREAK + pace->overtakes * PACE_STREAK_PER_SKIP;
}

/* A counter that jumps, or differs between processors, only brings a visit forward. */
ALWAYS_INLINE bool pace_is_early(const struct pace *pace)
{
    return pace_has_room(pace) && __builtin_ia32_rdtsc() - pace->visited < pace->gap;
}

/* Counts an overtake for later, if that may be. A sole holder, who will soon release, can leave the
 * question of time until then. */
ALWAYS_INLINE bool pace_defers_overtake(struct pace *pace, bool sole_holder)
{
    bool deferred = sole_holder ? pace_has_room(pace) : pace_is_early(pace);
    pace->overtakes += deferred;
    return deferred;
}

/* Begins a visit. Returns the overtakes to hand in: none if a waiter has arrived since the last
 * visit, because some of them would be from before its time. */
ALWAYS_INLINE uint32_t pace_visit(struct recorder *self, struct pace *pace,
                                  const struct trace_queue *queue)
{
    uint64_t now = __builtin_ia32_rdtsc();
    uint32_t overtakes = pace->arrivals == queue->arrivals ? pace->overtakes : 0;
    if (now - pace->visited > 4 * PACE_TICKS)
        pace->streak /= 2;
    else if (pace->streak < UINT16_MAX)
        pace->streak += pace->overtakes + 1;
    pace->visited = now;
    pace->gap = recorder_random(self) % (2 * PACE_TICKS); /* or it might fall in step with a loop */
    pace->overtakes = 0;
    pace->arrivals = queue->arrivals;
    pace->waited_ns = queue->waited_ns;
    return overtakes;
}

#endif
