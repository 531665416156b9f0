#include "shim/record/waits/history.h"

#include <sys/param.h>

#include "shim/platform/syscall.h"
#include "shim/record/store/records.h"
#include "shim/record/store/settings.h"

enum {
    MOST_ENTRIES = 13 << 10,
    SUMS_ONE_IN = 13,
    SIZE_CAP_ONE_IN = 16, /* the history's greatest share of LOCKSCOPE_MAX_SIZE */

    LEAST_SHIFT = 13, /* of the threshold: 8 us */
    MOST_SHIFT = 36,
    BURST_ENTRIES = 512, /* may be added at once without raising the threshold */
    STEP_ENTRIES = 32,   /* between two changes of the threshold */
    ENTRIES_PER_AGE = 1024,
    KEPT_JOINS = 1024, /* a join that returns at once still orders two threads */

    FIRST_SUM_SHIFT = 27, /* of a slice: 134 ms */
    SUMS_PER_SLICE = 16,
};

#define LONG_WAIT_NS (50 * MILLISECOND_NS)

/* A token bucket for the entries of one class. Idle waits have their own, so that a large pool of
 * idle threads cannot displace the waits for locks. */
struct rate_limit {
    /* These two are read without the latch, relaxed: an old value only moves the threshold late. */
    uint32_t raised;    /* the threshold's shift, less LEAST_SHIFT */
    uint64_t review_ns; /* when to see whether the threshold can come down */
    uint32_t recent;    /* entries since the threshold last changed or was reviewed */
    uint64_t repaid_ns; /* when the bucket will be full again */
};

static PER_TRACE struct {
    _Alignas(CACHE_LINE_BYTES) struct rate_limit limits[2]; /* by whether the wait is idle */
    _Alignas(CACHE_LINE_BYTES) uint8_t latch;
    bool impossible;
    struct trace_history *record;
    uint32_t next, sum_capacity, widenings, joins;
} history;

/* The time that one entry costs. A young process may add more, so that a short run is kept in
 * detail and a long one still has minutes in the ring. */
static uint64_t entry_cost_ns(uint64_t now)
{
    uint64_t age = MIN(MAX(now - trace->started_ns, SECOND_NS / 2), 20 * SECOND_NS);
    return age / ENTRIES_PER_AGE;
}

static void set_threshold(struct rate_limit *limit, uint32_t raised, uint64_t now)
{
    STORE_RELAXED(limit->raised, raised);
    STORE_RELAXED(limit->review_ns, now + STEP_ENTRIES * entry_cost_ns(now));
    limit->recent = 0;
}

/* Halves the threshold for each period in which less than half of the allowance was used. */
static void review(struct rate_limit *limit, uint64_t now)
{
    if (now < limit->review_ns)
        return;
    uint64_t periods = 1 + (now - limit->review_ns) / (STEP_ENTRIES * entry_cost_ns(now));
    uint64_t steps = limit->recent < STEP_ENTRIES / 2 ? periods : periods - 1;
    set_threshold(limit, limit->raised - (uint32_t)MIN(steps, limit->raised), now);
}

/* Doubles the threshold when the bucket is empty, and grants a few entries at the new one. */
static void spend(struct rate_limit *limit, uint64_t now)
{
    uint64_t cost = entry_cost_ns(now);
    limit->recent++;
    limit->repaid_ns = MAX(limit->repaid_ns, now) + cost;
    if (limit->repaid_ns - now > BURST_ENTRIES * cost) {
        limit->repaid_ns -= STEP_ENTRIES * cost;
        set_threshold(limit, MIN(limit->raised + 1, MOST_SHIFT - LEAST_SHIFT), now);
    }
}

static bool create(void)
{
    uint64_t share = settings[OPTION_MAX_SIZE].number / SIZE_CAP_ONE_IN;
    uint32_t entries = (uint32_t)MIN(MOST_ENTRIES - 1, share / sizeof(struct trace_past_wait));
    trace_ref ref = record_allocate_if_room(sizeof(struct trace_history) +
                                            entries * sizeof(struct trace_past_wait));
    history.impossible = !ref;
    if (!ref)
        return false;
    history.sum_capacity = MAX(entries / SUMS_ONE_IN, 2 * SUMS_PER_SLICE);
    history.record = record_at(ref);
    history.record->ring_capacity = entries - history.sum_capacity;
    record_publish(ref, TRACE_HISTORY);
    STORE_RELEASE(trace->history, ref);
    return true;
}

static void store(struct trace_past_wait *entry, struct trace_past_wait wait)
{
    wait.checksum = trace_past_wait_checksum(&wait);
    *entry = wait;
}

static void add_to_sum(struct trace_past_wait *entry, const struct trace_past_wait *wait)
{
    struct trace_past_wait sum = wait->shift > entry->shift ? *wait : *entry;
    sum.since_ns = MIN(entry->since_ns, wait->since_ns);
    sum.ended_ns = MAX(entry->ended_ns, wait->ended_ns);
    sum.weight_ns = entry->weight_ns + wait->weight_ns;
    sum.count = (uint32_t)MIN((uint64_t)entry->count + wait->count, UINT32_MAX);
    if (entry->tag != wait->tag) /* the reader takes a bare site for its merged lock */
        sum.tag = 0;
    if (entry->site != wait->site)
        sum.site = 0;
    store(entry, sum);
}

static uint64_t slice_of(const struct trace_past_wait *wait)
{
    return (wait->ended_ns - trace->started_ns) >> (FIRST_SUM_SHIFT + history.widenings);
}

/* Long waits are summed by holder, so that a pile-up keeps its own time and cause. */
static bool belongs_to(const struct trace_past_wait *sum, const struct trace_past_wait *wait)
{
    bool is_long = wait->flags & TRACE_PAST_LONG;
    return sum->tag == wait->tag && (bool)(sum->flags & TRACE_PAST_LONG) == is_long &&
           (!is_long || sum->waker_stack == wait->waker_stack);
}

/* Sums are in order of time, so those of the wait's slice are the last. In a slice that is full,
 * the two smallest sums become one. Returns the new count. */
static uint32_t file_sum(struct trace_past_wait *sums, uint32_t count, struct trace_past_wait wait)
{
    struct trace_past_wait *least = NULL, *second = NULL;
    uint32_t first = count;
    for (; first > 0 && slice_of(&sums[first - 1]) >= slice_of(&wait); first--) {
        struct trace_past_wait *sum = &sums[first - 1];
        if (belongs_to(sum, &wait)) {
            add_to_sum(sum, &wait);
            return count;
        }
        if (!least || sum->weight_ns < least->weight_ns) {
            second = least;
            least = sum;
        } else if (!second || sum->weight_ns < second->weight_ns) {
            second = sum;
        }
    }
    if (count - first < SUMS_PER_SLICE || !second) {
        store(&sums[count], wait);
        return count + 1;
    }
    add_to_sum(second, least);
    store(least, wait);
    return count;
}

static void evict(struct trace_past_wait wait)
{
    struct trace_history *record = history.record;
    struct trace_past_wait *sums = record->waits + record->ring_capacity;
    record->evicted_ns = MAX(record->evicted_ns, wait.ended_ns);
    if (wait.flags & TRACE_PAST_IDLE)
        return;
    while (record->sum_count == history.sum_capacity) {
        uint32_t count = 0;
        history.widenings++;
        for (uint32_t i = 0; i < history.sum_capacity; i++)
            count = file_sum(sums, count, sums[i]);
        record->sum_count = count;
    }
    wait.shift = (uint8_t)(63 - __builtin_clzll((wait.ended_ns - wait.since_ns) | 1));
    record->sum_count = file_sum(sums, record->sum_count, wait);
}

static void append(const struct trace_past_wait *wait)
{
    struct trace_past_wait *entry = &history.record->waits[history.next];
    history.next = (history.next + 1) % history.record->ring_capacity;
    if (entry->checksum)
        evict(*entry);
    store(entry, *wait);
}

/* Systematic sampling: the thread adds up its short waits as fractions of the threshold, and picks
 * the one that completes a whole. Each thread starts at another fraction. */
static bool is_sampled(struct recorder *self, bool idle, uint64_t length, unsigned shift)
{
    uint32_t *phase = &self->life.history_phases[idle];
    uint32_t before = *phase + self->life.serial * UINT32_C(0x9e3779b9);
    uint32_t fraction = (uint32_t)(length << (64 - shift) >> 32);
    *phase += fraction;
    return before + fraction < before;
}

void history_add(struct recorder *self, struct trace_past_wait *wait)
{
    bool idle = wait->flags & TRACE_PAST_IDLE;
    struct rate_limit *limit = &history.limits[idle];
    unsigned shift = LEAST_SHIFT + LOAD_RELAXED(limit->raised);
    uint64_t length = wait->ended_ns - wait->since_ns;
    bool whole = length >> shift || (wait->flags & TRACE_PAST_JOIN &&
                                     FETCH_ADD_RELAXED(history.joins, 1) < KEPT_JOINS);
    bool kept = whole || is_sampled(self, idle, length, shift);
    if ((!kept && wait->ended_ns < LOAD_RELAXED(limit->review_ns)) || !latch_take(&history.latch))
        return;
    review(limit, wait->ended_ns);
    if ((history.record || (!history.impossible && create())) && kept) {
        wait->thread = self->life.serial;
        wait->weight_ns = whole ? length : UINT64_C(1) << shift;
        wait->count = whole ? 1 : (uint32_t)MIN(wait->weight_ns / length, UINT32_MAX);
        wait->shift = (uint8_t)shift;
        if (length >= LONG_WAIT_NS)
            wait->flags |= TRACE_PAST_LONG;
        append(wait);
        spend(limit, wait->ended_ns);
    }
    latch_release(&history.latch);
}

static uint32_t usable_processors(void)
{
    uint64_t mask[16] = {0};
    uint32_t count = 0;
    SYSCALL(SYS_sched_getaffinity, 0, sizeof mask, mask);
    for (size_t i = 0; i < sizeof mask / sizeof *mask; i++)
        for (; mask[i]; mask[i] &= mask[i] - 1)
            count++;
    return count;
}

void history_note_exit(const struct recorder *self)
{
    trace_ref ref = LOAD_ACQUIRE(trace->history); /* pairs with create() */
    if (!ref)
        return;
    struct trace_history *record = record_at(ref);
    record->exit_thread = self->life.serial;
    record->processors = usable_processors();
}
