/* A lock that changes hands every few hundred nanoseconds while somebody waits for it cannot afford
 * a visit to its queue each time: the cache misses would lengthen every hold and cause more waits.
 *
 * So a thread that has been using such a lock without a pause visits only every few microseconds.
 * A skipped release ended a hold shorter than that, and its blame goes to the next sampled release.
 * Overtakes are summed and added at the next visit. Acquisitions and waits are never skipped. */
#ifndef SHIM_RECORD_WAITS_BLAME_SAMPLING_H
#define SHIM_RECORD_WAITS_BLAME_SAMPLING_H

#include "shim/record/locks/locks.h"

enum {
    SAMPLING_TICKS = 1 << 15,    /* the mean gap between visits, on the processor's cycle counter */
    SAMPLING_LEAST_STREAK = 128, /* visits in quick succession before any is skipped */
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

/* The deferred overtakes stay a small share of the streak, so few are lost if the thread stops
 * using the lock. */
ALWAYS_INLINE bool sampler_may_skip(const struct blame_sampler *sampler)
{
    return sampler->streak > SAMPLING_LEAST_STREAK + sampler->overtakes * SAMPLING_STREAK_PER_SKIP;
}

/* A cycle counter that jumps, or differs between processors, only brings a visit forward. */
ALWAYS_INLINE bool sampler_is_early(const struct blame_sampler *sampler)
{
    return sampler_may_skip(sampler) && cycle_counter() - sampler->visited < sampler->gap;
}

/* Returns whether the overtake was deferred to the next visit. An exclusive holder need not read
 * the cycle counter here, because its release does. */
ALWAYS_INLINE bool sampler_defers_overtake(struct blame_sampler *sampler, bool sole_holder)
{
    bool deferred = sole_holder ? sampler_may_skip(sampler) : sampler_is_early(sampler);
    sampler->overtakes += deferred;
    return deferred;
}

/* Begins a visit. Returns the overtakes to add to the queue: none if a waiter has arrived since the
 * last visit, because some of them would be from before that waiter came. */
ALWAYS_INLINE uint32_t sampler_visit(struct recorder *self, struct blame_sampler *sampler,
                                     const struct trace_queue *queue)
{
    uint64_t now = cycle_counter();
    uint32_t overtakes = sampler->arrivals == queue->arrivals ? sampler->overtakes : 0;
    if (now - sampler->visited > 4 * SAMPLING_TICKS)
        sampler->streak /= 2;
    else if (sampler->streak < UINT16_MAX)
        sampler->streak += sampler->overtakes + 1;
    sampler->visited = now;
    /* A fixed gap could fall in step with a loop in the program. */
    sampler->gap = recorder_random(self) % (2 * SAMPLING_TICKS);
    sampler->overtakes = 0;
    sampler->arrivals = queue->arrivals;
    sampler->waited_ns = queue->waited_ns;
    return overtakes;
}

#endif
