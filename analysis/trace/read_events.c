/* What threads did: dependencies, the calls that order threads, and misuse. */
#include "analysis/trace/read_operations.h"

static void set_lock(struct use *use, const struct lock *lock, const struct trace_lock *record)
{
    use->lock = lock;
    use->acyclic = lock->merged && (use->acyclic || record->state == TRACE_FOLDED_ACYCLIC);
    use->instance = record_is_folded(record) ? (trace_ref)(record->tag & TRACE_TAG_REF) : 0;
}

static bool read_use(struct reader *reader, const struct trace_use *record, struct use *use)
{
    const struct lock *lock = lock_at(reader, record->lock);
    if (!image_expect(&reader->image, record->lock && record->mode < TRACE_MODES) || !lock)
        return false;
    *use = (struct use){
        .stack = stack_at(reader, record->stack), .mode = record->mode, .acyclic = record->acyclic};
    set_lock(use, lock, lock_record(reader, record->lock));
    return true;
}

/* All of it but the wanted lock. Without one of its held locks it might lack a gate, so then there
 * is none. */
static bool read_dependency(struct reader *reader, const struct trace_dependency *record,
                            struct dependency *dependency)
{
    size_t room = record_capacity(&record->record, offsetof(struct trace_dependency, held),
                                  sizeof *record->held);
    const struct thread *thread = thread_at(reader, record->thread);
    if (!image_expect(&reader->image,
                      record->held_count <= room && record->held_count <= TRACE_MAX_HELD &&
                          record->blocking_mode <= TRACE_TRY && record->wanted.mode < TRACE_MODES &&
                          record->first_epoch <= record->last_epoch) ||
        !thread)
        return false;
    struct use *held = arena_allocate(reader->arena, record->held_count, sizeof *held);
    for (size_t i = 0; i < record->held_count; i++)
        if (!read_use(reader, &record->held[i], &held[i]))
            return false;
    *dependency = (struct dependency){
        .thread = thread,
        .wanted = {.stack = stack_at(reader, record->wanted.stack), .mode = record->wanted.mode},
        .held = held,
        .held_count = record->held_count,
        .blocking_mode = record->blocking_mode,
        .relock = record->flags & TRACE_RELOCK,
        .partial = record->flags & TRACE_PARTIAL,
        .first_epoch = record->first_epoch,
        .last_epoch = record->last_epoch,
        .epoch_step = record->epoch_step,
        .epochs = record->epochs,
    };
    return true;
}

/* The place of the pattern that a lock follows, or NOWHERE. */
static size_t pattern_of(struct reader *reader, size_t place)
{
    const struct trace_lock *record = image_record(&reader->image, TRACE_LOCK, place);
    if (!record->first_dependency || !reader->locks[place] || record->state == TRACE_MERGED)
        return NOWHERE;
    return image_follow(&reader->image, record->first_dependency, TRACE_DEPENDENCY);
}

static void read_dependencies(struct reader *reader)
{
    const struct image *image = &reader->image;
    struct model *model = reader->model;
    size_t count = image->lists[TRACE_DEPENDENCY].count;
    size_t locks = image->lists[TRACE_LOCK].count;
    size_t most = count;
    for (size_t i = 0; i < locks; i++)
        most +=
            ((const struct trace_lock *)image_record(image, TRACE_LOCK, i))->first_dependency != 0;
    model->dependencies = arena_allocate(reader->arena, most, sizeof *model->dependencies);
    const struct dependency **patterns =
        arena_allocate(&reader->scratch, count, sizeof(struct dependency *));

    for (size_t i = 0; i < count; i++) {
        const struct trace_dependency *record = image_record(image, TRACE_DEPENDENCY, i);
        struct dependency dependency;
        if (!read_dependency(reader, record, &dependency))
            continue;
        struct trace_use wanted = record->wanted;
        if (record->flags & TRACE_PATTERN) {
            patterns[i] = arena_copy(&reader->scratch, &dependency, 1, sizeof dependency);
            wanted.lock = record->folded;
            wanted.acyclic = !record->folded_cyclic;
        }
        if ((wanted.lock || !patterns[i]) && read_use(reader, &wanted, &dependency.wanted))
            model->dependencies[model->dependency_count++] = dependency;
    }
    for (size_t i = 0; i < locks; i++) {
        size_t place = pattern_of(reader, i);
        if (place != NOWHERE && patterns[place]) {
            model->dependencies[model->dependency_count] = *patterns[place];
            set_lock(&model->dependencies[model->dependency_count++].wanted, reader->locks[i],
                     image_record(image, TRACE_LOCK, i));
        }
    }
}

static void read_orders(struct reader *reader)
{
    struct image *image = &reader->image;
    struct model *model = reader->model;
    size_t count = image->lists[TRACE_ORDER].count;
    model->orders = arena_allocate(reader->arena, count, sizeof *model->orders);
    for (size_t i = 0; i < count; i++) {
        const struct trace_order *record = image_record(image, TRACE_ORDER, i);
        const struct thread *thread = thread_at(reader, record->thread);
        const struct lock *lock = lock_at(reader, record->lock);
        enum trace_type type =
            record->kind == TRACE_ORDER_BARRIER ? TRACE_BARRIER : TRACE_SEMAPHORE;
        if (thread && lock && record->count &&
            image_expect(image, record->kind <= TRACE_ORDER_TAKE && lock->type == type &&
                                    record->count <= UINT32_MAX - record->epoch &&
                                    record->count <= UINT32_MAX - record->first))
            model->orders[model->order_count++] = (struct order){
                record->kind, thread, lock, record->epoch, record->count, record->first,
            };
    }
}

static void read_misuses(struct reader *reader)
{
    struct image *image = &reader->image;
    struct model *model = reader->model;
    size_t count = image->lists[TRACE_MISUSE].count;
    model->misuses = arena_allocate(reader->arena, count, sizeof *model->misuses);
    for (size_t i = 0; i < count; i++) {
        const struct trace_misuse *record = image_record(image, TRACE_MISUSE, i);
        const struct lock *lock = lock_at(reader, record->lock);
        if (lock && image_expect(image, record->kind < TRACE_MISUSE_KINDS))
            model->misuses[model->misuse_count++] = (struct misuse){
                .kind = record->kind,
                .lock = lock,
                .stack = stack_at(reader, record->stack),
                .other_stack = stack_at(reader, record->other_stack),
                .thread = record->thread,
                .other_thread = record->other_thread,
                .count = capped(record->count),
            };
    }
}

void read_events(struct reader *reader)
{
    read_dependencies(reader);
    read_orders(reader);
    read_misuses(reader);
    read_operations(reader);
}
