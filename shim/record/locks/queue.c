#include "shim/record/locks/queue.h"

#include <string.h>
#include <sys/param.h>

#include "shim/record/store/hash.h"

enum { MOST_SHARES = 128, EPISODES_PER_STACK = 4 };

/* Past the first of these, an object's new wakes have no stack; past the second, no thread. */
enum { MOST_WAKES_BY_STACK = 512, MOST_WAKES = 4096 };

struct trace_queue *queue_open(struct trace_lock *lock)
{
    if (!latch_take(&lock->latch))
        return NULL;
    if (LIKELY(lock->queue))
        return record_at(lock->queue);
    trace_ref ref = record_allocate(sizeof(struct trace_queue));
    if (!ref) {
        queue_close(lock);
        return NULL;
    }
    record_publish(ref, TRACE_QUEUE);
    STORE_RELEASE(lock->queue, ref);
    return record_at(ref);
}

void queue_count_failed_try(struct trace_lock *lock, enum trace_mode mode)
{
    struct trace_queue *queue = queue_of(lock);
    if (!queue && (queue = queue_open(lock)))
        queue_close(lock);
    if (queue)
        FETCH_ADD_RELAXED(queue->failed_tries[mode], 1);
}

static bool matches(const struct trace_entry *entry, const struct trace_entry *key)
{
    return entry->stack == key->stack && entry->thread == key->thread && entry->mode == key->mode;
}

/* Moves what it finds to the front, where the next search will begin. */
static trace_ref find(trace_ref *list, const struct trace_entry *key)
{
    for (trace_ref *link = list; *link;) {
        trace_ref ref = *link;
        struct trace_entry *entry = record_at(ref);
        if (matches(entry, key)) {
            if (link != list) {
                *link = entry->next;
                entry->next = *list;
                *list = ref;
            }
            return ref;
        }
        link = &entry->next;
    }
    return 0;
}

static trace_ref add(struct trace_lock *lock, trace_ref *list, const struct trace_entry *key,
                     enum trace_kind kind, size_t size)
{
    trace_ref ref = record_allocate(size);
    if (!ref)
        return 0;
    struct trace_entry *entry = record_at(ref);
    entry->queue = lock->queue;
    entry->stack = key->stack;
    entry->thread = key->thread;
    entry->mode = key->mode;
    entry->next = *list;
    *list = ref;
    record_publish(ref, kind);
    return ref;
}

static trace_ref find_or_add_wake(struct trace_lock *lock, struct trace_entry key)
{
    struct trace_queue *queue = queue_of(lock);
    trace_ref ref = find(&queue->first_wake, &key);
    if (!ref && queue->wakes >= MOST_WAKES_BY_STACK) {
        key.stack = 0;
        ref = find(&queue->first_wake, &key);
    }
    if (!ref && queue->wakes >= MOST_WAKES) {
        key.thread = 0;
        ref = find(&queue->first_wake, &key);
    }
    if (ref)
        return ref;
    queue->wakes++;
    return add(lock, &queue->first_wake, &key, TRACE_WAKE, sizeof(struct trace_wake));
}

static trace_ref find_or_add(struct trace_lock *lock, const struct trace_entry *key,
                             enum trace_kind kind)
{
    static const struct {
        size_t list, size;
    } kinds[TRACE_KINDS] = {
        [TRACE_WAITER] = {offsetof(struct trace_queue, first_waiter), sizeof(struct trace_waiter)},
        [TRACE_HOLDER] = {offsetof(struct trace_queue, first_holder), sizeof(struct trace_holder)},
        [TRACE_HANDOFF] = {offsetof(struct trace_queue, first_handoff),
                           sizeof(struct trace_holder)},
    };
    if (kind == TRACE_WAKE)
        return find_or_add_wake(lock, *key);
    trace_ref *list = (trace_ref *)((char *)queue_of(lock) + kinds[kind].list);
    trace_ref ref = find(list, key);
    return ref ? ref : add(lock, list, key, kind, kinds[kind].size);
}

/* A busy lock can have hundreds of stacks, so each thread caches its entries. A cached entry may
 * have been recycled since, but only as a record of the same size. */
static trace_ref recall(struct recorder *self, struct trace_lock *lock,
                        const struct trace_entry *key, enum trace_kind kind)
{
    uint64_t hash = mix((uint64_t)lock->queue << 32 | key->stack,
                        (uint64_t)key->thread << 16 | (kind * TRACE_MODES + key->mode));
    trace_ref *known = &self->entries[hash % KNOWN_ENTRIES];
    const struct trace_entry *entry = record_at(*known);
    if (!*known || LOAD_ACQUIRE(entry->record.kind) != kind ||
        LOAD_RELAXED(entry->queue) != lock->queue || !matches(entry, key))
        *known = find_or_add(lock, key, kind);
    return *known;
}

trace_ref queue_holder(struct recorder *self, struct trace_lock *lock, trace_ref stack,
                       uint32_t thread, enum trace_mode mode)
{
    struct trace_entry key = {.stack = stack, .thread = thread, .mode = mode};
    return recall(self, lock, &key, TRACE_HOLDER);
}

trace_ref queue_wake(struct recorder *self, struct trace_lock *lock, trace_ref stack)
{
    struct trace_entry key = {.stack = stack, .thread = identity_serial(self)};
    return recall(self, lock, &key, TRACE_WAKE);
}

trace_ref queue_handoff(struct recorder *self, struct trace_lock *lock, trace_ref waiter_stack,
                        trace_ref waker_stack)
{
    struct trace_entry key = {.stack = waiter_stack, .thread = waker_stack};
    return recall(self, lock, &key, TRACE_HANDOFF);
}

static void add_waits(trace_ref ref, const struct trace_waiter *waits)
{
    if (!ref)
        return;
    struct trace_waiter *waiter = record_at(ref);
    waiter->count += waits->count;
    waiter->gave_up += waits->gave_up;
    waiter->wait_ns += waits->wait_ns;
    waiter->max_wait_ns = MAX(waiter->max_wait_ns, waits->max_wait_ns);
    waiter->max_overtaken = MAX(waiter->max_overtaken, waits->max_overtaken);
}

static struct trace_histogram *histogram_of(struct trace_queue *queue, enum trace_mode mode)
{
    if (!queue->histograms[mode]) {
        trace_ref ref = record_allocate(sizeof(struct trace_histogram));
        if (!ref)
            return NULL;
        record_publish(ref, TRACE_HISTOGRAM);
        STORE_RELEASE(queue->histograms[mode], ref);
    }
    return record_at(queue->histograms[mode]);
}

/* Four buckets to each doubling, from 64 ns. */
static size_t bucket_of(uint64_t ns)
{
    if (ns < 64)
        return 0;
    unsigned shift = 61 - (unsigned)__builtin_clzll(ns);
    size_t bucket = (size_t)(shift - 4) * 4 + (ns >> shift) % 4;
    return bucket < TRACE_BUCKETS ? bucket : TRACE_BUCKETS - 1;
}

void queue_add_waits(struct recorder *self, struct trace_lock *lock,
                     const struct trace_waiter *waits)
{
    add_waits(recall(self, lock, &waits->entry, TRACE_WAITER), waits);
    struct trace_histogram *histogram = histogram_of(queue_of(lock), waits->entry.mode);
    if (histogram)
        histogram->counts[bucket_of(waits->wait_ns / waits->count)] += waits->count;
}

void queue_add_share(const struct recorder *self, struct trace_lock *lock, uint64_t acquisitions)
{
    struct trace_queue *queue = queue_of(lock);
    struct trace_entry key = {.thread = self->life.serial};
    trace_ref share = find(&queue->first_share, &key);
    if (!share && queue->shares < MOST_SHARES) {
        queue->shares++;
        share = add(lock, &queue->first_share, &key, TRACE_SHARE, sizeof(struct trace_share));
    }
    if (share)
        ((struct trace_share *)record_at(share))->acquisitions += acquisitions;
}

static bool beats(const struct trace_episode *a, const struct trace_episode *b)
{
    return a->wait_ns >= b->wait_ns && a->overtaken >= b->overtaken;
}

static double severity(const struct trace_episode *episode)
{
    return (double)episode->wait_ns * (double)episode->overtaken;
}

/* The thresholds of starvation are chosen at report time, so a stack keeps a few episodes of which
 * none is both longer and more overtaken than another. When there are too many, the mildest is
 * dropped, unless it is the longest. */
void queue_add_episode(struct trace_lock *lock, const struct trace_episode *episode)
{
    trace_ref *list = &queue_of(lock)->first_episode;
    struct trace_episode *beaten = NULL;
    struct trace_episode *mildest = NULL;
    const struct trace_episode *longest = episode;
    struct trace_episode *rivals[EPISODES_PER_STACK];
    unsigned count = 0;
    for (trace_ref ref = *list; ref && count < EPISODES_PER_STACK;) {
        struct trace_episode *old = record_at(ref);
        ref = old->entry.next;
        if (old->entry.stack != episode->entry.stack || old->how != episode->how)
            continue;
        if (beats(old, episode))
            return;
        beaten = beats(episode, old) ? old : beaten;
        longest = old->wait_ns > longest->wait_ns ? old : longest;
        rivals[count++] = old;
    }
    for (unsigned i = 0; i < count; i++)
        if (rivals[i] != longest && (!mildest || severity(rivals[i]) < severity(mildest)))
            mildest = rivals[i];

    struct trace_episode *slot = beaten;
    if (!slot && count < EPISODES_PER_STACK) {
        trace_ref ref = add(lock, list, &episode->entry, TRACE_EPISODE, sizeof *slot);
        slot = ref ? record_at(ref) : NULL;
    } else if (!slot && (longest == episode || severity(episode) > severity(mildest))) {
        slot = mildest;
    }
    if (!slot)
        return;
    slot->entry.thread = episode->entry.thread;
    slot->entry.mode = episode->entry.mode;
    memcpy(&slot->how, &episode->how, sizeof *slot - offsetof(struct trace_episode, how));
}

static void fold_wake(struct trace_lock *merged, const struct trace_wake *from)
{
    trace_ref ref = find_or_add(merged, &from->entry, TRACE_WAKE);
    if (!ref)
        return;
    struct trace_wake *into = record_at(ref);
    into->count += from->count;
    into->wait_ns += from->wait_ns;
    into->woken += from->woken;
    into->futile += from->futile;
    into->futile_ns += from->futile_ns;
    into->to_all |= from->to_all;
}

static void fold_entry(struct trace_lock *merged, const struct trace_entry *entry)
{
    if (entry->record.kind == TRACE_WAITER) {
        add_waits(find_or_add(merged, entry, TRACE_WAITER), (const struct trace_waiter *)entry);
    } else if (entry->record.kind == TRACE_EPISODE) {
        queue_add_episode(merged, (const struct trace_episode *)entry);
    } else if (entry->record.kind == TRACE_WAKE) {
        fold_wake(merged, (const struct trace_wake *)entry);
    } else if (entry->record.kind == TRACE_HOLDER || entry->record.kind == TRACE_HANDOFF) {
        trace_ref ref = find_or_add(merged, entry, entry->record.kind);
        if (ref) {
            struct trace_holder *holder = record_at(ref);
            const struct trace_holder *from = (const struct trace_holder *)entry;
            holder->count += from->count;
            holder->blame_ns += from->blame_ns;
            holder->held_ns += from->held_ns;
            holder->long_count += from->long_count;
            holder->long_ns += from->long_ns;
        }
    }
}

static void fold_mode(struct trace_queue *into, const struct trace_queue *from,
                      enum trace_mode mode)
{
    FETCH_ADD_RELAXED(into->failed_tries[mode], from->failed_tries[mode]);
    if (!from->histograms[mode])
        return;
    const struct trace_histogram *counted = record_at(from->histograms[mode]);
    struct trace_histogram *histogram = histogram_of(into, mode);
    for (size_t i = 0; histogram && i < TRACE_BUCKETS; i++)
        histogram->counts[i] += counted->counts[i];
    record_free(from->histograms[mode]);
}

void queue_fold(struct trace_lock *lock, struct trace_lock *merged)
{
    trace_ref ref = lock->queue;
    const struct trace_queue *from = record_at(ref);
    struct trace_queue *into = queue_open(merged);
    STORE_RELAXED(lock->queue, 0);
    if (!into)
        return;
    const trace_ref lists[] = {from->first_waiter,  from->first_holder, from->first_share,
                               from->first_episode, from->first_wake,   from->first_handoff};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
        for (trace_ref entry = lists[i], next; entry; entry = next) {
            next = ((const struct trace_entry *)record_at(entry))->next;
            fold_entry(merged, record_at(entry));
            record_free(entry);
        }
    for (enum trace_mode mode = 0; mode < TRACE_MODES; mode++)
        fold_mode(into, from, mode);
    into->waited_ns += from->charged_ns;
    into->charged_ns += from->charged_ns;
    into->read_charged_ns += from->read_charged_ns;
    into->releases += from->releases;
    into->retries += from->retries;
    queue_close(merged);
    record_free(ref);
}
