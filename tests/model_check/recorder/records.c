/* The invariants in shim/record/store/records.h: two threads allocate, free and publish records
 * while a third scans the trace as a reader does. */
#include "tests/model_check/recorder/models.h"

#include "shim/record/store/records.h"

enum { WRITERS = 2 };

struct sample {
    struct trace_record record;
    uint32_t owner;
    uint32_t payload;
};

static const enum trace_kind kinds[WRITERS] = {TRACE_STACK, TRACE_SITE};

static trace_ref allocate_as(unsigned thread)
{
    trace_ref ref = record_allocate(sizeof(struct sample));
    if (!ref)
        return 0;
    struct sample *sample = record_at(ref);
    MODEL_ASSERT(sample->record.kind == TRACE_FREE && !sample->owner && !sample->payload);
    sample->owner = sample->payload = thread + 1;
    seam_yield();
    MODEL_ASSERT(sample->owner == thread + 1);
    return ref;
}

static void write_records(unsigned thread)
{
    trace_ref ref = thread == 0 ? allocate_as(thread) : 0;
    if (ref) {
        record_publish(ref, TRACE_QUEUE);
        record_free(ref);
    }
    ref = allocate_as(thread);
    model_write(thread, MODEL_HERE);
    if (ref)
        record_publish(ref, kinds[thread]);
}

static void scan(void)
{
    uint32_t used = LOAD_ACQUIRE(trace->used);
    for (trace_ref ref = TRACE_FIRST_RECORD; ref < used; ref += TRACE_UNIT) {
        const struct sample *sample = record_at(ref);
        MODEL_ASSERT(LOAD_RELAXED(sample->record.units) == 1);
        uint16_t kind = LOAD_ACQUIRE(sample->record.kind);
        for (unsigned writer = 0; writer < WRITERS; writer++)
            if (kind == kinds[writer]) {
                model_read(writer, MODEL_HERE);
                MODEL_ASSERT(sample->payload == writer + 1);
            }
    }
}

static void play(unsigned thread)
{
    if (thread < WRITERS) {
        write_records(thread);
        return;
    }
    scan();
    seam_yield();
    scan();
}

const struct scenario records_are_seen_whole = {WRITERS + 1, NULL, play, NULL};
