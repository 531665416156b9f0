#include "shim/record/locks/counters.h"

#include "shim/platform/processor.h"
#include "shim/record/locks/activity.h"
#include "shim/record/locks/observer.h"
#include "shim/record/locks/queue.h"
#include "shim/record/locks/site_checksum.h"
#include "shim/record/locks/sites.h"

/* A lock evicts another's counter only once in this many tries, so a sweep over many locks leaves
 * the busy ones in place. */
enum { EVICTION_ODDS = 64 };

/* Many forked children take a few locks and exit, and counters would be most of their traces. */
enum { REFUSALS_AFTER_FORK = 64 };

static bool has_counters(struct recorder *self, bool is_contended)
{
    if (LIKELY(activity_is_whole(self)))
        return true;
    if (trace->forked && !is_contended && self->counters_refused++ < REFUSALS_AFTER_FORK)
        return false;
    return activity_make_whole(self);
}

static void add_to_merged(trace_ref site, const struct trace_tally *amount)
{
    struct trace_lock *merged = site_merged_lock(site);
    if (merged)
        tally_add(&merged->tally, amount);
}

static void add_to_lock(struct recorder *self, struct trace_lock *lock,
                        const struct trace_tally *amount)
{
    tally_add(&lock->tally, amount);
    if (lock->queue)
        queue_add_share(self, lock, amount->acquisitions);
}

static void flush(struct recorder *self, size_t index)
{
    struct trace_counter *counter = &self->counters[index];
    if (!counter->tag)
        return;
    struct trace_lock *lock = lock_of_tag(counter->tag);
    if (latch_take(&lock->latch)) {
        bool folded = ((LOAD_RELAXED(lock->tag) ^ counter->tag) & TRACE_TAG_IDENTITY) != 0;
        STORE_RELAXED(counter->tag, 0);
        if (folded)
            add_to_merged(self->activity->counter_sites[index], &counter->tally);
        else
            add_to_lock(self, lock, &counter->tally);
        latch_release(&lock->latch);
    }
    *counter = (struct trace_counter){0};
}

void counters_flush(struct recorder *self)
{
    for (size_t i = 0; activity_is_whole(self) && i < TRACE_COUNTERS; i++)
        flush(self, i);
}

static struct trace_counter *assign(struct recorder *self, size_t index, uint64_t tag,
                                    uintptr_t address, trace_ref site)
{
    struct trace_counter *counter = &self->counters[index];
    self->activity->counter_sites[index] = site;
    counter->address = address;
    STORE_RELEASE(counter->tag, tag);
    return counter;
}

/* The lock's record is prefetched, so that it is in the cache when this counter is evicted. */
struct trace_counter *counter_admit_by_checksum(struct recorder *self, const void *address,
                                                const uint64_t *tag_place)
{
    const struct trace_counter *counters = self->counters;
    uint64_t tag = LOAD_ACQUIRE(*tag_place); /* pairs with create() in locks.c */
    trace_ref site = site_if_checksum_valid(address, tag_place, tag);
    size_t index = counter_index(tag);
    if (!site || tag & ~TRACE_TAG_IDENTITY || is_observed() || !activity_is_whole(self) ||
        counters[index].tag == tag || counters[index ^ 1].tag == tag)
        return NULL;
    index ^= counters[index].tally.acquisitions > 1;
    if (counters[index].tally.acquisitions > 1 && recorder_random(self) % EVICTION_ODDS)
        return NULL;
    prefetch_for_writing(lock_of_tag(tag));
    prefetch_for_writing(&lock_of_tag(tag)->queue);
    flush(self, index);
    return assign(self, index, tag, (uintptr_t)address, site);
}

/* A lock that is used only once never gets a counter. A contended lock always does, since counters
 * also tell how fairly it serves its threads. */
static struct trace_counter *admit(struct recorder *self, struct trace_lock *lock, uint64_t tag)
{
    bool is_contended = LOAD_RELAXED(lock->queue);
    if ((!LOAD_RELAXED(lock->tally.acquisitions) && !is_contended) ||
        !has_counters(self, is_contended))
        return NULL;
    const struct trace_counter *counters = self->counters;
    size_t index = counter_index(tag);
    if (counters[index].tag && !counters[index ^ 1].tag) {
        index ^= 1;
    } else if (counters[index].tag) {
        uint32_t chance = recorder_random(self);
        if (!is_contended && chance / 2 % EVICTION_ODDS)
            return NULL;
        index ^= chance % 2;
        flush(self, index);
    }
    lock_mark(lock, LOCK_COUNTED);
    return assign(self, index, tag, lock->address, lock->site);
}

static struct trace_counter *counter_for(struct recorder *self, struct trace_lock *lock)
{
    uint64_t tag = LOAD_RELAXED(lock->tag) & ~TRACE_TAG_HINTS;
    for (size_t way = 0; way < 2; way++) {
        struct trace_counter *counter = &self->counters[counter_index(tag) ^ way];
        if (((counter->tag ^ tag) & TRACE_TAG_IDENTITY) == 0) {
            counter->tag = tag; /* it may have been handed over since */
            return counter;
        }
    }
    return admit(self, lock, tag);
}

void counter_add(struct recorder *self, struct trace_lock *lock, const struct trace_tally *amount)
{
    /* A lock without a counter takes the slow path, where the observer sees every request. */
    struct trace_counter *counter =
        lock_has(lock, LOCK_GUARD) || is_observed() ? NULL : counter_for(self, lock);
    if (!counter) {
        tally_add(&lock->tally, amount);
        return;
    }
    counter->tally.acquisitions += amount->acquisitions;
    counter->tally.others += amount->others;
    counter->tally.hold_ns += amount->hold_ns;
    counter->tally.hold_weight += amount->hold_weight;
}
