/* The history of waits, and the waits that were still open. */
#include <sys/param.h>

#include "analysis/trace/reader.h"
#include "common/trace/history.h"

static uint64_t since_start(const struct reader *reader, uint64_t then_ns)
{
    return MIN(excess(then_ns, reader->image.header.started_ns), reader->model->duration_ns);
}

/* A tag or site may name a record that has been reused, which is no flaw. */
static const struct lock *lock_of(struct reader *reader, const struct trace_past_wait *entry)
{
    if (image_find(&reader->image, entry->site, TRACE_SITE) == NOWHERE)
        return NULL;
    const struct lock *lock = lock_tagged_or_merged(reader, entry->tag, entry->site);
    return lock ? lock_awaited_at(reader, lock, stack_at(reader, entry->stack)) : NULL;
}

static void read_entry(struct reader *reader, const struct trace_past_wait *entry, bool summed)
{
    struct history *history = &reader->model->history;
    if (entry->checksum != trace_past_wait_checksum(entry) ||
        !image_expect(&reader->image, entry->since_ns <= entry->ended_ns && entry->count &&
                                          entry->mode < TRACE_MODES && entry->shift <= MOST_SHIFT))
        return;
    const struct lock *lock = lock_of(reader, entry);
    history->waits[history->count++] = (struct past_wait){
        .start_ns = since_start(reader, entry->since_ns),
        .end_ns = since_start(reader, entry->ended_ns),
        .weight_ns = capped(entry->weight_ns),
        .count = entry->count,
        .lock = lock,
        .stack = stack_at(reader, entry->stack),
        .waker_stack = stack_at(reader, entry->waker_stack),
        .thread = entry->thread,
        .waker = entry->waker,
        .mode = entry->mode,
        .threshold_ns = summed ? 0 : UINT64_C(1) << entry->shift,
        .idle = lock ? lock_is_idle_kind(lock) : entry->flags & TRACE_PAST_IDLE,
        .join = entry->flags & TRACE_PAST_JOIN,
        .gave_up = entry->flags & TRACE_PAST_GAVE_UP,
        .summed = summed,
    };
}

static void read_entries(struct reader *reader, const struct trace_history *record, size_t capacity)
{
    if (!image_expect(&reader->image, record->ring_capacity <= capacity &&
                                          record->sum_count <= capacity - record->ring_capacity))
        return;
    reader->model->history.reach_ns = since_start(reader, record->evicted_ns);
    reader->model->history.exit_thread = record->exit_thread;
    reader->model->history.processors = record->processors;
    for (size_t i = 0; i < (size_t)record->ring_capacity + record->sum_count; i++)
        read_entry(reader, &record->waits[i], i >= record->ring_capacity);
}

/* An open wait for a lock has a present holder in the place of its waker. */
static void add_open_waits(struct reader *reader)
{
    struct model *model = reader->model;
    struct holding {
        uint32_t thread;
        const struct stack *stack;
    } *holders = arena_allocate(&reader->scratch, model->lock_count, sizeof *holders);
    for (const struct thread *t = model->threads; t < model->threads + model->thread_count; t++)
        for (size_t i = 0; i < t->hold_count; i++)
            holders[t->holds[i].lock->index] = (struct holding){t->serial, t->holds[i].stack};
    for (const struct thread *t = model->threads; t < model->threads + model->thread_count; t++) {
        const struct wait *wait = t->wait;
        if (!wait)
            continue;
        struct holding holder = wait->lock ? holders[wait->lock->index] : (struct holding){0};
        model->history.waits[model->history.count++] = (struct past_wait){
            .start_ns = excess(model->duration_ns, wait->wait_ns),
            .end_ns = model->duration_ns,
            .weight_ns = wait->wait_ns,
            .count = 1,
            .lock = wait->lock,
            .stack = wait->stack,
            .waker_stack = holder.stack ? holder.stack : stack_at(reader, 0),
            .thread = t->serial,
            .waker = holder.thread,
            .mode = wait->mode,
            .idle = !wait->lock || lock_is_idle_kind(wait->lock),
            .join = !wait->lock,
            .unfinished = true,
        };
    }
}

static bool any_wait_ended(const struct model *model)
{
    for (const struct thread *t = model->threads; t < model->threads + model->thread_count; t++)
        if (t->contended_ns + t->idle_ns > (t->wait ? t->wait->wait_ns : 0))
            return true;
    return false;
}

static int by_end(const void *left, const void *right)
{
    const struct past_wait *a = left, *b = right;
    return a->end_ns != b->end_ns ? COMPARE(a->end_ns, b->end_ns) : COMPARE(a->thread, b->thread);
}

void read_history(struct reader *reader)
{
    struct image *image = &reader->image;
    struct history *history = &reader->model->history;
    if (image->header.version < 2)
        return;
    const struct trace_history *record = image_claim(image, image->header.history, TRACE_HISTORY);
    history->recorded = record || !any_wait_ended(reader->model);
    if (!history->recorded)
        return;
    size_t capacity =
        record ? record_capacity(&record->record, sizeof *record, sizeof *record->waits) : 0;
    history->waits = arena_allocate(reader->arena, capacity + reader->model->thread_count,
                                    sizeof *history->waits);
    if (record)
        read_entries(reader, record, capacity);
    add_open_waits(reader);
    sort(history->waits, history->count, sizeof *history->waits, by_end);
}
