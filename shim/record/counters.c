#include "shim/record/counters.h"

#include "shim/record/queue.h"
#include "shim/record/sites.h"
#include "shim/steer/steer.h"

/* A lock displaces another this rarely, so a sweep over many locks leaves the busy ones in place.
 */
enum { EVICTION_ODDS = 64 };

static void flush(struct recorder *self, size_t index)
{
    struct trace_counter *counter = &self->activity->counters[index];
    struct trace_lock *lock = lock_of_tag(counter->tag);
    if (!counter->tag)
        return;
    if (latch_take(&lock->latch)) {
        bool folded = ((PEEK(lock->tag) ^ counter->tag) & TRACE_TAG_IDENTITY) != 0;
        struct trace_lock *heir =
            folded ? site_merged_lock(self->activity->counter_sites[index]) : lock;
        POKE(counter->tag, 0);
        if (heir)
            tally_add(&heir->tally, &counter->tally);
        if (!folded && lock->queue)
            queue_add_share(self, lock, counter->tally.acquisitions);
        latch_release(&lock->latch);
    }
    *counter = (struct trace_counter){0};
}

void counters_flush(struct recorder *self)
{
    for (size_t i = 0; i < TRACE_COUNTERS; i++)
        flush(self, i);
}

/* A lock that is used only once never gets one. A contended lock always does, since counters also
 * tell how fairly it serves its threads. */
static struct trace_counter *admit(struct recorder *self, struct trace_lock *lock, uint64_t tag)
{
    struct trace_counter *counters = self->activity->counters;
    size_t index = counter_index(tag);
    if (!PEEK(lock->tally.acquisitions) && !PEEK(lock->queue))
        return NULL;
    if (counters[index].tag && !counters[index ^ 1].tag) {
        index ^= 1;
    } else if (counters[index].tag) {
        uint32_t chance = recorder_random(self);
        if (!PEEK(lock->queue) && chance / 2 % EVICTION_ODDS)
            return NULL;
        index ^= chance % 2;
        flush(self, index);
    }
    lock_mark(lock, LOCK_COUNTED);
    self->activity->counter_sites[index] = lock->site;
    counters[index].address = lock->address;
    PUBLISH(counters[index].tag, tag);
    return &counters[index];
}

static struct trace_counter *counter_for(struct recorder *self, struct trace_lock *lock)
{
    uint64_t tag = PEEK(lock->tag) & ~TRACE_TAG_HINTS;
    for (size_t way = 0; way < 2; way++) {
        struct trace_counter *counter = &self->activity->counters[counter_index(tag) ^ way];
        if (((counter->tag ^ tag) & TRACE_TAG_IDENTITY) == 0) {
            counter->tag = tag; /* it may have been handed over since */
            return counter;
        }
    }
    return admit(self, lock, tag);
}

void counter_add(struct recorder *self, struct trace_lock *lock, const struct trace_tally *amount)
{
    /* With no counter there is no fast path, which is how steering gets to see every request. */
    struct trace_counter *counter =
        lock_has(lock, LOCK_GUARD) || steering ? NULL : counter_for(self, lock);
    if (!counter) {
        tally_add(&lock->tally, amount);
        return;
    }
    counter->tally.acquisitions += amount->acquisitions;
    counter->tally.others += amount->others;
    counter->tally.hold_ns += amount->hold_ns;
    counter->tally.hold_weight += amount->hold_weight;
}
