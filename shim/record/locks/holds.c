#include "shim/record/locks/holds.h"

#include <string.h>

#include "shim/record/store/private_memory.h"

enum {
    MOST_HOLDS = 32768,
    /* A thread times about one hold in this long, and at least one in this many. */
    SAMPLE_GAP_NS = 50000,
    MOST_SAMPLE_INTERVAL = 512,
};

bool hold_is_stale(const struct trace_hold *hold)
{
    const struct trace_lock *lock = lock_of_tag(hold->tag);
    return ((LOAD_RELAXED(lock->tag) ^ hold->tag) & ~TRACE_TAG_HINTS) != 0 ||
           LOAD_RELAXED(lock->state) != TRACE_LIVE ||
           (lock_has(lock, TRACE_HANDED_OVER) && lock_site(lock)->type == TRACE_SEMAPHORE);
}

static void move(struct recorder *self, uint32_t to, uint32_t from)
{
    struct trace_hold *hold = &self->holds[to];
    *hold = self->holds[from];
    hold->chain = hold_chain(self, to, hold->tag & ~(HOLD_SLOW | HOLD_TIMED), hold->stack);
}

void holds_remove(struct recorder *self, struct trace_hold *hold)
{
    for (uint32_t i = (uint32_t)(hold - self->holds); i + 1 < self->depth; i++)
        move(self, i, i + 1);
    holds_set_depth(self, self->depth - 1);
}

void holds_drop_stale(struct recorder *self)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < self->depth; i++) {
        if (hold_is_stale(&self->holds[i]))
            continue;
        if (kept != i)
            move(self, kept, i);
        kept++;
    }
    holds_set_depth(self, kept);
}

bool holds_grow(struct recorder *self)
{
    holds_drop_stale(self);
    if (self->depth < self->capacity)
        return true;
    uint32_t capacity = self->capacity ? 2 * self->capacity : FIRST_HOLDS;
    if (capacity > MOST_HOLDS)
        trace_lose(TRACE_LOST_HELD, 0);
    size_t size = sizeof(struct trace_holds) + capacity * sizeof *self->holds;
    trace_ref ref = capacity > MOST_HOLDS ? 0 : record_allocate(in_whole_lines(size));
    if (!ref)
        return false;

    struct trace_holds *holds = record_at(ref);
    trace_ref old = self->activity->holds;
    holds->capacity = capacity;
    if (self->depth)
        memcpy(holds->holds, self->holds, self->depth * sizeof *self->holds);
    record_publish(ref, TRACE_HOLDS);
    STORE_RELEASE(self->activity->holds, ref);
    self->holds = holds->holds;
    self->capacity = capacity;
    if (old)
        record_free(old);
    return true;
}

/* A thread that locks rarely times every hold. The gaps between samples are random, so that they
 * cannot fall in step with a loop in the program. */
uint32_t holds_sample(struct recorder *self, uint64_t *now)
{
    if (self->until_sample > 0) {
        self->until_sample--;
        return 0;
    }
    uint32_t weight = self->sample_interval;
    *now = *now ? *now : recorder_now(self);
    uint64_t gap = *now - self->sampled_ns;
    self->sampled_ns = *now;
    if (gap < SAMPLE_GAP_NS && weight < MOST_SAMPLE_INTERVAL)
        self->sample_interval *= 2;
    for (; gap > UINT64_C(4) * SAMPLE_GAP_NS && self->sample_interval > 1; gap /= 2)
        self->sample_interval /= 2;
    self->until_sample = recorder_random(self) % (2 * self->sample_interval - 1);
    return weight;
}
