/* An operation that names a folded lock is left out: without one of its holds it might lack a gate.
 */
#include "analysis/trace/read_operations.h"

static bool read_use(struct reader *reader, uint64_t tag, trace_ref stack, struct use *use)
{
    *use = (struct use){.lock = lock_tagged(reader, tag),
                        .stack = stack_at(reader, stack),
                        .mode = tag & TRACE_HOLD_READ ? TRACE_READ : TRACE_EXCLUSIVE};
    return use->lock != NULL;
}

static bool read_object(struct reader *reader, const struct trace_operation *record,
                        struct operation *operation)
{
    operation->call.wanted.stack = stack_at(reader, record->stack);
    switch (operation->kind) {
    case TRACE_OP_JOIN:
        operation->joined = thread_at(reader, (trace_ref)record->object);
        return operation->joined != NULL;
    case TRACE_OP_FALLBACK:
        operation->fallback = stack_at(reader, record->other);
        return true;
    case TRACE_OP_FORK:
    case TRACE_OP_REAP:
        operation->child = (uint32_t)record->object;
        return true;
    default:
        return read_use(reader, record->object, record->stack, &operation->call.wanted);
    }
}

static bool is_sound(const struct trace_operation *record)
{
    return (size_t)record->record.units * TRACE_UNIT >= sizeof *record &&
           record->held_count <=
               record_capacity(&record->record, sizeof *record, sizeof *record->held) &&
           record->kind < TRACE_OPERATION_KINDS && record->blocking_mode <= TRACE_TRY &&
           record->first_epoch <= record->last_epoch && record->last_epoch < UINT32_MAX - 1;
}

static bool read_operation(struct reader *reader, const struct trace_operation *record,
                           struct operation *operation)
{
    if (!image_expect(&reader->image, is_sound(record)))
        return false;
    struct use *held = arena_allocate(reader->arena, record->held_count, sizeof *held);
    *operation = (struct operation){
        .kind = record->kind,
        .call = {.thread = thread_at(reader, record->thread),
                 .held = held,
                 .held_count = record->held_count,
                 .blocking_mode = record->blocking_mode,
                 .first_epoch = record->first_epoch,
                 .last_epoch = record->last_epoch,
                 .epoch_step = UINT32_MAX, /* none is known between the 64th and the last */
                 .epochs = record->epochs},
        .in_handler = record->flags & TRACE_IN_HANDLER,
        .ran_initializer = record->flags & TRACE_RAN_INITIALIZER,
        .before_signal = record->flags & TRACE_BEFORE_SIGNAL,
        .sequence = record->sequence,
        .woke_ns = record->woke_ns,
        .signalled_ns = record->signalled_ns,
        .signals = record->signals,
    };
    for (size_t i = 0; i < record->held_count; i++)
        if (!read_use(reader, record->held[i].tag, record->held[i].stack, &held[i]))
            return false;
    return operation->call.thread && read_object(reader, record, operation);
}

static void read_shared_locks(struct reader *reader)
{
    struct model *model = reader->model;
    size_t count = reader->image.lists[TRACE_SHARED_LOCK].count;
    model->shared_locks = arena_allocate(reader->arena, count, sizeof *model->shared_locks);
    for (size_t i = 0; i < count; i++) {
        const struct trace_shared_lock *record = image_record(&reader->image, TRACE_SHARED_LOCK, i);
        const struct lock *lock = lock_tagged(reader, record->tag);
        if (lock)
            model->shared_locks[model->shared_lock_count++] =
                (struct shared_lock){lock, record->device, record->inode, record->offset};
    }
}

void read_operations(struct reader *reader)
{
    struct image *image = &reader->image;
    struct model *model = reader->model;
    size_t count = image->lists[TRACE_OPERATION].count;
    struct operation **by_place =
        arena_allocate(&reader->scratch, count, sizeof(struct operation *));
    model->operations = arena_allocate(reader->arena, count, sizeof *model->operations);
    for (size_t i = 0; i < count; i++)
        if (read_operation(reader, image_record(image, TRACE_OPERATION, i),
                           &model->operations[model->operation_count]))
            by_place[i] = &model->operations[model->operation_count++];

    for (size_t i = 0; i < count; i++) {
        if (!by_place[i] || !by_place[i]->before_signal)
            continue;
        const struct trace_operation *record = image_record(image, TRACE_OPERATION, i);
        size_t place = image_follow(image, record->other, TRACE_OPERATION);
        by_place[i]->await = place == NOWHERE ? NULL : by_place[place];
    }
    read_shared_locks(reader);
}
