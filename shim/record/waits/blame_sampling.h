/* A lock that changes hands every few hundred nanoseconds while somebody waits for it cannot afford
 * a visit to its queue each time: the cache misses would lengthen every hold, and breed more waits.
 *
 * So a thread that has been using such a lock without a pause visits only every few microseconds.
 * A release that is left out ended a hold shorter than that, and its waiting goes to the next one
 * that is not; overtakes are handed in by the batch. Counts and waits are never left out. */
#ifndef SHIM_RECORD_WAITS_BLAME_SAMPLING_H
#define SHIM_RECORD_WAITS_BLAME_SAMPLING_H

#include "shim/record/locks/locks.h"

enum {
    SAMPLING_TICKS = 1 << 15,    /* the mean gap between visits, on the processor's cycle counter */
    SAMPLING_LEAST_STREAK = 128, /* brisk visits before any is left out */
    SAMPLING_STREAK_PER_SKIP = 16,
};

ALWAYS_INLINE struct blame_sampler *sampler_of(struct recorder *self, uint64_t tag)
{
    trace_ref ref = (trace_ref)(tag & TRACE_TAG_REF);
    struct blame_sampler *sampler = &self->samplers[ref / TRACE_UNIT % BLAME_SAMPLERS];
    if (UNLIKELY(sampler->lock != ref))
        *sampler = (struct blame_sampler){.lock = ref};
    return sampler;
}

/* The batch stays a small share of the streak, so that little is lost if the thread goes away. */
ALWAYS_INLINE bool sampler_may_skip(const struct blame_sampler *sampler)
{
    return sampler->streak > SAMPLING_LEAST_STREAK + sampler->overtakes * SAMPLING_STREAK_PER_SKIP;
}

/* A counter that jumps, or differs between processors, only brings a visit forward. */
ALWAYS_INLINE bool sampler_is_early(const struct blame_sampler *sampler)
{
    return sampler_may_skip(sampler) && __builtin_ia32_rdtsc() - sampler->visited < sampler->gap;
}

/* Counts an overtake for later, if that may be. A sole holder, who will soon release, can leave the
 * question of time until then. */
ALWAYS_INLINE bool sampler_defers_overtake(struct blame_sampler *sampler, bool sole_holder)
{
    bool deferred = sole_holder ? sampler_may_skip(sampler) : sampler_is_early(sampler);
    sampler->overtakes += deferred;
    return deferred;
}

/* Begins a visit. Returns the overtakes to hand in: none if a waiter has arrived since the last
 * visit, because some of them would be from before its time. */
ALWAYS_INLINE uint32_t sampler_visit(struct recorder *self, struct blame_sampler *sampler,
                                     const struct trace_queue *queue)
{
    uint64_t now = __builtin_ia32_rdtsc();
    uint32_t overtakes = sampler->arrivals == queue->arrivals ? sampler->overtakes : 0;
    if (now - sampler->visited > 4 * SAMPLING_TICKS)
        sampler->streak /= 2;
    else if (sampler->streak < UINT16_MAX)
        sampler->streak += sampler->overtakes + 1;
    sampler->visited = now;
    sampler->gap =
        recorder_random(self) % (2 * SAMPLING_TICKS); /* or it might fall in step with a loop */
    sampler->overtakes = 0;
    sampler->arrivals = queue->arrivals;
    sampler->waited_ns = queue->waited_ns;
    return overtakes;
}

#endif
