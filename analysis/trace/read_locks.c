/* Locks, and their counts. */
#include <stdlib.h>

#include "analysis/trace/reader.h"

struct lock *lock_at(struct reader *reader, trace_ref ref)
{
    size_t place = image_follow(&reader->image, ref, TRACE_LOCK);
    return place == NOWHERE ? NULL : reader->locks[place];
}

const struct trace_lock *lock_record(const struct reader *reader, trace_ref ref)
{
    size_t place = image_find(&reader->image, ref, TRACE_LOCK);
    return place == NOWHERE ? NULL : image_record(&reader->image, TRACE_LOCK, place);
}

struct lock *lock_tagged(struct reader *reader, uint64_t tag)
{
    trace_ref ref = (trace_ref)(tag & TRACE_TAG_REF);
    const struct trace_lock *record = lock_record(reader, ref);
    bool same =
        record && record->state <= TRACE_DEAD && !((record->tag ^ tag) & TRACE_TAG_IDENTITY);
    return same ? lock_at(reader, ref) : NULL;
}

static struct lock *merged_lock(struct reader *reader, trace_ref site_ref)
{
    size_t place = image_follow(&reader->image, site_ref, TRACE_SITE);
    if (place == NOWHERE)
        return NULL;
    const struct trace_site *site = image_record(&reader->image, TRACE_SITE, place);
    const struct trace_lock *record = lock_record(reader, site->merged);
    return record && record->state == TRACE_MERGED ? lock_at(reader, site->merged) : NULL;
}

struct lock *lock_tagged_or_merged(struct reader *reader, uint64_t tag, trace_ref site)
{
    struct lock *lock = lock_tagged(reader, tag);
    return lock ? lock : merged_lock(reader, site);
}

static struct lock *read_lock(struct reader *reader, const struct trace_lock *record)
{
    struct model *model = reader->model;
    const struct site *site = site_at(reader, record->site);
    if (!image_expect(&reader->image, record->state <= TRACE_MERGED && record->site) || !site)
        return NULL;
    struct lock *lock = &model->locks[model->lock_count];
    *lock = (struct lock){
        .model = model,
        .index = model->lock_count++,
        .site = site,
        .type = site->type,
        .flags = record->flags & ~(unsigned)TRACE_PRIVATE_FLAGS,
        .dead = record->state != TRACE_LIVE,
        .initial = record->initial,
        .initial_posts = record->initial_posts,
    };
    if (record->state == TRACE_MERGED)
        lock->merged = record->address ? capped(record->address) : 1;
    else
        lock->address = record->address & ~(site->type == TRACE_FUTEX ? TRACE_FUTEX_BIT : 0);
    return lock;
}

void read_locks(struct reader *reader)
{
    const struct image *image = &reader->image;
    size_t count = image->lists[TRACE_LOCK].count;
    reader->model->locks =
        arena_allocate(reader->arena, count + reader->model->storage->spare, sizeof(struct lock));
    reader->locks = arena_allocate(&reader->scratch, count, sizeof(struct lock *));
    for (size_t i = 0; i < count; i++) {
        const struct trace_lock *record = image_record(image, TRACE_LOCK, i);
        if (!record_is_folded(record))
            reader->locks[i] = read_lock(reader, record);
    }
    for (size_t i = 0; i < count; i++) {
        const struct trace_lock *record = image_record(image, TRACE_LOCK, i);
        struct lock *lock = reader->locks[i];
        if (record_is_folded(record))
            reader->locks[i] = merged_lock(reader, record->site);
        else if (lock && lock->type == TRACE_SEMAPHORE) /* other types' guards are private */
            lock->guard = lock_at(reader, record->guard);
    }
}

/* Until all are in, `mean_hold_ns` is the weighted sum of the holds. */
static void add_tally(struct lock *lock, const struct trace_tally *tally, uint64_t *hold_weights)
{
    add_to(&lock->acquisitions, tally->acquisitions);
    if (lock->type == TRACE_RWLOCK)
        add_to(&lock->read_acquisitions, tally->others);
    if (lock->type == TRACE_SEMAPHORE)
        add_to(&lock->posts, tally->others);
    add_to(&lock->mean_hold_ns, tally->hold_ns);
    add_to(&hold_weights[lock->index], tally->hold_weight);
}

static void add_counters(struct reader *reader, const struct trace_activity *activity,
                         uint64_t *hold_weights)
{
    for (size_t i = 0; RECORD_HAS(activity, wait_batch) && i < TRACE_COUNTERS; i++) {
        const struct trace_counter *counter = &activity->counters[i];
        if (!counter->tag)
            continue;
        struct lock *lock = lock_tagged_or_merged(reader, counter->tag, activity->counter_sites[i]);
        if (lock)
            add_tally(lock, &counter->tally, hold_weights);
    }
}

void read_tallies(struct reader *reader)
{
    struct model *model = reader->model;
    uint64_t *hold_weights = allocate(model->lock_count, sizeof *hold_weights);
    for (size_t i = 0; i < reader->image.lists[TRACE_LOCK].count; i++) {
        const struct trace_lock *record = image_record(&reader->image, TRACE_LOCK, i);
        if (reader->locks[i] && !record_is_folded(record))
            add_tally(reader->locks[i], &record->tally, hold_weights);
    }
    for (size_t i = 0; i < model->thread_count; i++)
        if (reader->thread_sources[i].activity)
            add_counters(reader, reader->thread_sources[i].activity, hold_weights);
    for (size_t i = 0; i < model->lock_count; i++) {
        struct lock *lock = &model->locks[i];
        lock->mean_hold_ns = hold_weights[i] ? lock->mean_hold_ns / hold_weights[i] : 0;
        if (lock->read_acquisitions > lock->acquisitions)
            lock->read_acquisitions = lock->acquisitions;
    }
    free(hold_weights);
}
