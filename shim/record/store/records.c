#include "shim/record/store/records.h"

#include <string.h>

#include "shim/record/store/path.h"

enum { FREE_LISTS = 64 }; /* by size in units; larger records are not reused */

struct free_record {
    struct trace_record record;
    trace_ref next;
};

/* The latch also guards the file's growth. */
static PER_TRACE struct {
    uint8_t latch;
    trace_ref free_lists[FREE_LISTS];
} allocator;

static trace_ref claim(uint32_t bytes)
{
    trace_ref ref = LOAD_RELAXED(trace->used);
    struct trace_record *record = record_at(ref);
    INVARIANT(ref + bytes <= trace_size && LOAD_RELAXED(record->units) == 0);
    INVARIANT((char *)record_at(ref + bytes - 1) == (char *)record + bytes - 1);
    STORE_RELAXED(record->units, (uint16_t)(bytes / TRACE_UNIT));
    STORE_RELEASE(trace->used, ref + bytes);
    return ref;
}

static void list_as_free(trace_ref ref)
{
    struct free_record *freed = record_at(ref);
    trace_ref *list = &allocator.free_lists[freed->record.units];
    INVARIANT(*list != ref);
    freed->next = *list;
    *list = ref;
}

/* A record cannot span two pieces, so the rest of the old one becomes a free record. */
static bool make_room(uint32_t bytes, enum need need)
{
    if (bytes <= trace_size - trace->used)
        return true;
    trace_ref start = trace_grow(bytes, need);
    if (start > trace->used)
        claim(start - trace->used);
    return start != 0;
}

static trace_ref allocate(size_t bytes, enum need need)
{
    uint32_t units = (uint32_t)((bytes + TRACE_UNIT - 1) / TRACE_UNIT);
    uint32_t size = units * TRACE_UNIT;
    if (!latch_take(&allocator.latch))
        return 0;
    trace_ref ref = units < FREE_LISTS ? allocator.free_lists[units] : 0;
    if (ref) {
        struct free_record *reused = record_at(ref);
        INVARIANT(LOAD_RELAXED(reused->record.kind) == TRACE_FREE && reused->record.units == units);
        allocator.free_lists[units] = reused->next;
        latch_release(&allocator.latch);
        memset(&reused->next, 0, size - sizeof reused->record);
        return ref;
    }
    bool whole_lines = size % CACHE_LINE_BYTES == 0 && size > CACHE_LINE_BYTES;
    if (whole_lines && trace->used % CACHE_LINE_BYTES)
        list_as_free(claim(TRACE_UNIT));
    if (make_room(size, need))
        ref = claim(size);
    latch_release(&allocator.latch);
    return ref;
}

trace_ref record_allocate(size_t bytes)
{
    return allocate(bytes, REQUIRED);
}

trace_ref record_allocate_if_room(size_t bytes)
{
    return allocate(bytes, OPTIONAL);
}

void record_free(trace_ref ref)
{
    struct free_record *freed = record_at(ref);
    record_publish(ref, TRACE_FREE);
    if (freed->record.units >= FREE_LISTS || !latch_take(&allocator.latch))
        return;
    list_as_free(ref);
    latch_release(&allocator.latch);
}

void trace_keep_open(void)
{
    if (!latch_take(&allocator.latch))
        return;
    trace_path_keep_open();
    latch_release(&allocator.latch);
}
