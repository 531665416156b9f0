/* Queues and their entries: the waits that have ended. */
#include "analysis/trace/gathering.h"

static void open_gathering(struct reader *reader, struct lock *lock, trace_ref ref)
{
    struct image *image = &reader->image;
    const struct trace_queue *queue = image_claim(image, ref, TRACE_QUEUE);
    if (!queue)
        return;
    struct gathering *gathering = arena_allocate(&reader->scratch, 1, sizeof *gathering);
    *gathering = (struct gathering){.lock = lock, .queue = queue};
    gathering->waiting.wakeups = lock->type == TRACE_CONDITION ? queue->wakeups : 0;
    if (RECORD_HAS(queue, unsure)) {
        gathering->waiting.wakeups_unsure = lock->type == TRACE_CONDITION && queue->unsure;
        lock->last_wake_unheard = queue->unheard != 0;
    }
    for (size_t mode = 0; mode < TRACE_MODES; mode++) {
        const struct trace_histogram *histogram =
            image_claim(image, queue->histograms[mode], TRACE_HISTOGRAM);
        gathering->waiting.modes[mode].failed_tries = capped(queue->failed_tries[mode]);
        if (!histogram)
            continue;
        gathering->histograms[mode] =
            arena_allocate(reader->arena, TRACE_BUCKETS, sizeof(uint64_t));
        for (size_t i = 0; i < TRACE_BUCKETS; i++)
            gathering->histograms[mode][i] = capped(histogram->counts[i]);
    }
    reader->gatherings[image_find(image, ref, TRACE_QUEUE)] = gathering;
    reader->gathering_of[lock->index] = gathering;
}

static void read_waiter(struct reader *reader, struct gathering *gathering, const void *entry)
{
    const struct trace_waiter *record = entry;
    struct waiting *waiting = &gathering->waiting;
    if (record->count == 0)
        return;
    APPEND(waiting->waiters, waiting->waiter_count) = (struct waiter){
        .stack = stack_at(reader, record->entry.stack),
        .mode = record->entry.mode,
        .count = capped(record->count),
        .gave_up = capped(record->gave_up < record->count ? record->gave_up : record->count),
        .wait_ns = capped(record->wait_ns),
        .max_wait_ns = capped(record->max_wait_ns),
    };
    raise_to(&gathering->lock->max_overtaken, record->max_overtaken);
}

static void read_holder(struct reader *reader, struct gathering *gathering, const void *entry)
{
    const struct trace_holder *record = entry;
    struct waiting *waiting = &gathering->waiting;
    APPEND(waiting->holders, waiting->holder_count) = (struct holder){
        .stack = stack_at(reader, record->entry.stack),
        .mode = record->entry.mode,
        .thread = record->entry.thread,
        .count = capped(record->count),
        .blame_ns = capped(record->blame_ns),
        .held_ns = capped(record->held_ns),
        .long_count = capped(record->long_count),
        .long_ns = capped(record->long_ns),
    };
}

static void read_wake(struct reader *reader, struct gathering *gathering, const void *entry)
{
    const struct trace_wake *record = entry;
    APPEND(gathering->wakers, gathering->waker_count) = (struct waker){
        .thread = record->entry.thread,
        .stack = stack_at(reader, record->entry.stack),
        .count = capped(record->count),
        .wait_ns = capped(record->wait_ns),
        .woken = capped(record->woken),
        .futile = capped(record->futile < record->woken ? record->futile : record->woken),
        .futile_ns = capped(record->futile_ns),
        .to_all = record->to_all != 0,
    };
}

static void read_share(struct reader *reader, struct gathering *gathering, const void *entry)
{
    (void)reader;
    const struct trace_share *record = entry;
    struct waiting *waiting = &gathering->waiting;
    APPEND(waiting->shares, waiting->share_count) =
        (struct share){record->entry.thread, capped(record->acquisitions)};
}

static void read_episode(struct reader *reader, struct gathering *gathering, const void *entry)
{
    const struct trace_episode *record = entry;
    struct waiting *waiting = &gathering->waiting;
    bool guarded = record->how == TRACE_THROUGH_GUARD;
    const struct lock *guard = guarded ? lock_at(reader, record->guard) : NULL;
    if (!image_expect(&reader->image, record->how <= TRACE_BY_SITE) || (guarded && !guard) ||
        record->overtaken == 0)
        return;
    APPEND(waiting->episodes, waiting->episode_count) = (struct episode){
        .how = record->how,
        .thread = record->entry.thread,
        .overtaker = record->overtaker,
        .stack = stack_at(reader, record->entry.stack),
        .overtaker_stack = stack_at(reader, record->overtaker_stack),
        .mode = record->entry.mode,
        .guard = guard,
        .started_ns = reader->model->duration_ns - time_since(reader, record->since_ns),
        .wait_ns = capped(record->wait_ns),
        .overtaken = capped(record->overtaken),
    };
}

/* An entry whose queue has no lock was caught in the middle of being folded. */
static void read_entries(struct reader *reader, enum trace_kind kind,
                         void (*read)(struct reader *, struct gathering *, const void *entry))
{
    struct image *image = &reader->image;
    for (size_t i = 0; i < image->lists[kind].count; i++) {
        const struct trace_entry *entry = image_record(image, kind, i);
        size_t queue = image_follow(image, entry->queue, TRACE_QUEUE);
        if (queue != NOWHERE && reader->gatherings[queue] &&
            image_expect(image, entry->mode < TRACE_MODES))
            read(reader, reader->gatherings[queue], entry);
    }
}

/* Readers that held at once were each charged in full. */
static void scale_read_blame(struct gathering *gathering)
{
    struct waiting *waiting = &gathering->waiting;
    double charged = 0;
    for (size_t i = 0; i < waiting->holder_count; i++)
        if (waiting->holders[i].mode == TRACE_READ)
            charged += (double)waiting->holders[i].blame_ns;
    double caused = (double)capped(gathering->queue->read_charged_ns);
    for (size_t i = 0; charged > 0 && i < waiting->holder_count; i++) {
        struct holder *holder = &waiting->holders[i];
        if (holder->mode == TRACE_READ)
            holder->blame_ns = (uint64_t)((double)holder->blame_ns / charged * caused);
    }
}

void read_waiting(struct reader *reader)
{
    const struct image *image = &reader->image;
    size_t queues = image->lists[TRACE_QUEUE].count;
    reader->gatherings = arena_allocate(&reader->scratch, queues, sizeof(struct gathering *));
    reader->gathering_of =
        arena_allocate(&reader->scratch, reader->model->lock_count + reader->model->storage->spare,
                       sizeof(struct gathering *));
    for (size_t i = 0; i < image->lists[TRACE_LOCK].count; i++) {
        const struct trace_lock *record = image_record(image, TRACE_LOCK, i);
        if (record->queue && reader->locks[i] && !record_is_folded(record))
            open_gathering(reader, reader->locks[i], record->queue);
    }
    read_entries(reader, TRACE_WAITER, read_waiter);
    read_entries(reader, TRACE_HOLDER, read_holder);
    read_entries(reader, TRACE_WAKE, read_wake);
    read_entries(reader, TRACE_SHARE, read_share);
    read_entries(reader, TRACE_EPISODE, read_episode);
    for (size_t i = 0; i < queues; i++)
        if (reader->gatherings[i])
            scale_read_blame(reader->gatherings[i]);
    judge_futexes(reader);
    gather_present(reader);
    for (size_t i = 0; i < reader->model->lock_count; i++)
        if (reader->gathering_of[i])
            gathering_finish(reader->gathering_of[i], reader->arena);
}
