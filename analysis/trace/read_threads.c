/* Threads, with what each holds and waits for now. */
#include "analysis/trace/reader.h"

struct thread *thread_at(struct reader *reader, trace_ref ref)
{
    size_t place = image_follow(&reader->image, ref, TRACE_THREAD);
    return place == NOWHERE ? NULL : reader->threads[place];
}

static int by_serial(const void *left, const void *right)
{
    const struct thread_source *a = left, *b = right;
    if (a->record->serial != b->record->serial)
        return COMPARE(a->record->serial, b->record->serial);
    return COMPARE(a->ref, b->ref);
}

/* Returns how many records are in use, each with a serial of its own. */
static size_t list_sources(struct reader *reader)
{
    struct image *image = &reader->image;
    const struct record_list *list = &image->lists[TRACE_THREAD];
    struct thread_source *sources = arena_allocate(&reader->scratch, list->count, sizeof *sources);
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++) {
        const struct trace_thread *record = image_record(image, TRACE_THREAD, i);
        if (record->state != TRACE_UNUSED &&
            image_expect(image, record->state <= TRACE_MERGED_THREAD && record->serial))
            sources[count++] = (struct thread_source){list->refs[i], record, NULL};
    }
    sort(sources, count, sizeof *sources, by_serial);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (image_expect(image,
                         !kept || sources[kept - 1].record->serial != sources[i].record->serial))
            sources[kept++] = sources[i];
    reader->thread_sources = sources;
    return kept;
}

static void read_thread(struct reader *reader, size_t index)
{
    struct thread_source *source = &reader->thread_sources[index];
    const struct trace_thread *record = source->record;
    struct thread *thread = &reader->model->threads[index];
    uint64_t age_ns = time_since(reader, record->started_ns);
    *thread = (struct thread){
        .model = reader->model,
        .index = index,
        .serial = record->serial,
        .tid = record->tid,
        .name = read_text(reader, record->name, sizeof record->name),
        .state = record->state,
        .created = stack_at(reader, record->created),
        .parent_epoch = record->parent_epoch,
        .joiner_epoch = record->joiner_epoch,
        .started_ns = reader->model->duration_ns - age_ns,
        .lived_ns = age_ns,
        .cpu_ns = record->cpu_ms * UINT64_C(1000000),
    };
    if (record->state == TRACE_ENDED)
        thread->lived_ns = excess(age_ns, time_since(reader, record->ended_ns));
    if (record->state == TRACE_MERGED_THREAD) {
        thread->members = record->members;
        thread->lived_ns = capped(record->lived_ns);
    } else {
        source->activity = image_claim(&reader->image, record->activity, TRACE_ACTIVITY);
    }
    reader->threads[image_find(&reader->image, source->ref, TRACE_THREAD)] = thread;
}

static void read_relatives(struct reader *reader, struct thread *thread)
{
    struct image *image = &reader->image;
    const struct trace_thread *record = reader->thread_sources[thread->index].record;
    const struct thread *parent = thread_at(reader, record->parent);
    const struct thread *joiner = thread_at(reader, record->joiner);
    const struct thread *merged_thread = thread_at(reader, record->merged_thread);
    if (parent && image_expect(image, parent < thread))
        thread->parent = parent;
    if (joiner && image_expect(image, joiner != thread))
        thread->joiner = joiner;
    if (merged_thread && image_expect(image, merged_thread->state == TRACE_MERGED_THREAD &&
                                                 thread->state != TRACE_MERGED_THREAD))
        thread->merged_thread = merged_thread;
}

/* NULL if the hold is stale. */
static const struct lock *held_lock(struct reader *reader, const struct trace_hold *hold)
{
    const struct lock *lock = lock_tagged(reader, hold->tag);
    if (!lock || lock->dead || lock->type == TRACE_BARRIER || lock->type == TRACE_CONDITION ||
        (lock->type == TRACE_SEMAPHORE && lock->flags & TRACE_HANDED_OVER))
        return NULL;
    uint64_t tag = lock_record(reader, (trace_ref)(hold->tag & TRACE_TAG_REF))->tag;
    return (tag ^ hold->tag) & ~TRACE_TAG_HINTS ? NULL : lock;
}

static void read_holds(struct reader *reader, struct thread *thread)
{
    const struct thread_source *source = &reader->thread_sources[thread->index];
    size_t depth = source->activity->depth;
    const struct trace_holds *record =
        image_claim(&reader->image, source->activity->holds, TRACE_HOLDS);
    if (!record ||
        !image_expect(&reader->image, depth <= record_capacity(&record->record, sizeof *record,
                                                               sizeof *record->holds)))
        return;
    struct use *holds = arena_allocate(reader->arena, depth, sizeof *holds);
    for (size_t i = 0; i < depth; i++) {
        const struct trace_hold *hold = &record->holds[i];
        const struct lock *lock = held_lock(reader, hold);
        if (!lock)
            continue;
        holds[thread->hold_count++] = (struct use){
            .lock = lock,
            .stack = stack_at(reader, hold->stack),
            .mode = hold->tag & TRACE_HOLD_READ ? TRACE_READ : TRACE_EXCLUSIVE,
        };
        if (thread->state == TRACE_ENDED && i < source->record->held_at_end)
            thread->held_at_end++;
    }
    thread->holds = holds;
}

static bool stood_still(const struct reader *reader, trace_ref thread)
{
    const struct image *image = &reader->image;
    return !image->running || snapshots_agree(thread_snapshots_find(&image->before, thread),
                                              thread_snapshots_find(&image->after, thread));
}

static const struct wait *read_wait(struct reader *reader, const struct thread_source *source)
{
    const struct trace_wait *record = &source->activity->wait;
    if (!image_expect(&reader->image, record->kind <= TRACE_WAIT_JOIN &&
                                          record->mode < TRACE_MODES &&
                                          record->blocking_mode <= TRACE_TRY))
        return NULL;
    struct wait wait = {
        .kind = record->kind,
        .mode = record->mode,
        .blocking_mode = record->blocking_mode,
        .stack = stack_at(reader, record->stack),
        .wait_ns = time_since(reader, record->since_ns),
        .cancelled = source->record->cancelled != 0,
    };
    if (wait.kind == TRACE_WAIT_JOIN) {
        wait.target = thread_at(reader, record->object);
        return arena_copy(reader->arena, &wait, 1, sizeof wait);
    }
    wait.lock = lock_at(reader, record->object);
    if (!wait.lock || !image_expect(&reader->image, (wait.kind == TRACE_WAIT_CONDITION) ==
                                                        (wait.lock->type == TRACE_CONDITION)))
        return NULL;
    wait.cancelled &= lock_types[wait.lock->type].cancellable;
    if (wait.kind == TRACE_WAIT_CONDITION && lock_record(reader, record->mutex))
        wait.mutex = lock_at(reader, record->mutex);
    if (wait.lock->type == TRACE_BARRIER) {
        uint64_t missing =
            excess(record->turn, lock_record(reader, record->object)->tally.acquisitions);
        wait.missing = missing < wait.lock->initial ? (uint32_t)missing : wait.lock->initial;
    }
    return arena_copy(reader->arena, &wait, 1, sizeof wait);
}

static bool all_stood_still(const struct image *image)
{
    bool same = image->before.count == image->after.count;
    for (size_t i = 0; same && i < image->before.count; i++)
        same = snapshots_agree(&image->before.items[i], &image->after.items[i]);
    return same;
}

void read_threads(struct reader *reader)
{
    struct model *model = reader->model;
    model->steady = all_stood_still(&reader->image);
    model->thread_count = list_sources(reader);
    model->threads = arena_allocate(reader->arena, model->thread_count + model->storage->spare,
                                    sizeof *model->threads);
    reader->threads = arena_allocate(&reader->scratch, reader->image.lists[TRACE_THREAD].count,
                                     sizeof(struct thread *));
    for (size_t i = 0; i < model->thread_count; i++)
        read_thread(reader, i);
    for (size_t i = 0; i < model->thread_count; i++) {
        struct thread *thread = &model->threads[i];
        const struct thread_source *source = &reader->thread_sources[i];
        read_relatives(reader, thread);
        if (!source->activity)
            continue;
        read_holds(reader, thread);
        if (!stood_still(reader, source->ref))
            thread->held_at_end = 0; /* the holds may have been copied before it ended */
        else if (wait_is_on(&source->activity->wait))
            thread->wait = read_wait(reader, source);
    }
}
