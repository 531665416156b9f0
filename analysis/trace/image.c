#include "analysis/trace/image.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/base/memory.h"
#include "analysis/base/progress.h"
#include "analysis/trace/writer.h"
#include "common/trace/history.h"

enum { FIRST_CHUNK = 256 << 10, LARGEST_CHUNK = 16 << 20, CATCH_UP_ROUNDS = 3 };

#define CLAIMED UINT32_C(0x80000000) /* in `places` */

/* A record that has grown since version 1 needs only the fields that it had then. */
static const size_t least_sizes[TRACE_KINDS] = {
    [TRACE_MODULE] = offsetof(struct trace_module, path) + 1,
    [TRACE_STACK] = sizeof(struct trace_stack),
    [TRACE_SITE] = sizeof(struct trace_site),
    [TRACE_LOCK] = sizeof(struct trace_lock),
    [TRACE_DEPENDENCY] = offsetof(struct trace_dependency, held),
    [TRACE_THREAD] = sizeof(struct trace_thread),
    [TRACE_ACTIVITY] = offsetof(struct trace_activity, counters),
    [TRACE_HOLDS] = sizeof(struct trace_holds),
    [TRACE_ORDER] = sizeof(struct trace_order),
    [TRACE_QUEUE] = offsetof(struct trace_queue, releases),
    [TRACE_HISTOGRAM] = sizeof(struct trace_histogram),
    [TRACE_WAITER] = sizeof(struct trace_waiter),
    [TRACE_HOLDER] = sizeof(struct trace_holder),
    [TRACE_SHARE] = sizeof(struct trace_share),
    [TRACE_EPISODE] = sizeof(struct trace_episode),
    [TRACE_MISUSE] = sizeof(struct trace_misuse),
    [TRACE_WAKE] = sizeof(struct trace_wake),
    [TRACE_HANDOFF] = sizeof(struct trace_holder),
    [TRACE_OPERATION] = TRACE_UNIT,
    [TRACE_SHARED_LOCK] = TRACE_UNIT,
    [TRACE_HISTORY] = sizeof(struct trace_history),
};

static const struct trace_record *record_at(const struct image *image, size_t offset)
{
    return (const struct trace_record *)(image->bytes + offset);
}

static size_t record_size(const struct trace_record *record)
{
    return (size_t)record->units * TRACE_UNIT;
}

size_t record_capacity(const struct trace_record *record, size_t fixed_size, size_t item_size)
{
    return (record_size(record) - fixed_size) / item_size;
}

bool image_expect(struct image *image, bool holds)
{
    image->flaws += !holds && !image->running;
    return holds;
}

/* Lists the whole records among the first `copied` bytes. False if it can never get further. */
static bool list_records(struct image *image, size_t copied)
{
    while (image->size + TRACE_UNIT <= copied) {
        const struct trace_record *record = record_at(image, image->size);
        if (record->units == 0)
            return false;
        if (record_size(record) > copied - image->size)
            break;
        if (record->kind != TRACE_FREE && record->kind < TRACE_KINDS &&
            image_expect(image, record_size(record) >= least_sizes[record->kind])) {
            struct record_list *list = &image->lists[record->kind];
            APPEND(list->refs, list->count) = (trace_ref)image->size;
        }
        image->size += record_size(record);
    }
    return true;
}

/* Copies in growing chunks, so that a huge invalid file is given up early. False if it stops short.
 */
static bool copy_records(struct image *image, const struct trace_file *file,
                         progress_function *progress)
{
    size_t used = image->header.used;
    for (size_t copied = image->size; copied < used;) {
        size_t chunk = copied < FIRST_CHUNK ? FIRST_CHUNK : copied;
        chunk = chunk < LARGEST_CHUNK ? chunk : LARGEST_CHUNK;
        chunk = chunk < used - copied ? chunk : used - copied;
        image->bytes = reallocate(image->bytes, copied + chunk, 1);
        size_t got = trace_file_read(file, copied, image->bytes + copied, chunk);
        copied += got;
        image->cut = got < chunk;
        if (!list_records(image, copied) || image->cut)
            return false;
        if (progress)
            progress("reading", copied, 2 * used);
    }
    return image->size == used;
}

/* What was copied may name records that were added meanwhile, so those are fetched too. */
static void copy_running(struct image *image, const struct trace_file *file,
                         progress_function *progress)
{
    image->before = thread_snapshots_take(file);
    for (int round = 0; round < CATCH_UP_ROUNDS; round++) {
        trace_file_read(file, 0, &image->header, sizeof image->header);
        if (!copy_records(image, file, progress))
            break;
    }
    image->copied_ns = writer_time(file, monotonic_ns());
    image->after = thread_snapshots_take(file);
}

static void index_records(struct image *image)
{
    image->places = allocate(image->size / TRACE_UNIT, sizeof *image->places);
    for (size_t kind = 0; kind < TRACE_KINDS; kind++)
        for (size_t place = 0; place < image->lists[kind].count; place++)
            image->places[image->lists[kind].refs[place] / TRACE_UNIT] = (uint32_t)place + 1;
}

bool image_load(struct image *image, const char *path, progress_function *progress, char **error)
{
    struct trace_file file;
    if (!trace_file_open(&file, path, O_RDONLY, error))
        return false;
    *image = (struct image){
        .header = file.header,
        .running = file.running,
        .size = TRACE_FIRST_RECORD,
    };
    if (file.running)
        copy_running(image, &file, progress);
    else
        copy_records(image, &file, progress);
    trace_file_close(&file);
    index_records(image);
    return true;
}

void image_free(struct image *image)
{
    for (size_t kind = 0; kind < TRACE_KINDS; kind++)
        free(image->lists[kind].refs);
    free(image->places);
    free(image->bytes);
    free(image->before.items);
    free(image->after.items);
}

static bool is_inside(const struct image *image, trace_ref ref)
{
    return ref >= TRACE_FIRST_RECORD && ref < image->size && ref % TRACE_UNIT == 0;
}

size_t image_find(const struct image *image, trace_ref ref, enum trace_kind kind)
{
    uint32_t place = is_inside(image, ref) ? image->places[ref / TRACE_UNIT] & ~CLAIMED : 0;
    return place && record_at(image, ref)->kind == kind ? place - 1 : NOWHERE;
}

size_t image_follow(struct image *image, trace_ref ref, enum trace_kind kind)
{
    size_t place = image_find(image, ref, kind);
    bool lost_with_tail = ref >= image->size && ref < image->header.used;
    if (place == NOWHERE && ref && !lost_with_tail)
        image_expect(image, false);
    return place;
}

const void *image_claim(struct image *image, trace_ref ref, enum trace_kind kind)
{
    if (image_follow(image, ref, kind) == NOWHERE ||
        !image_expect(image, !(image->places[ref / TRACE_UNIT] & CLAIMED)))
        return NULL;
    image->places[ref / TRACE_UNIT] |= CLAIMED;
    return record_at(image, ref);
}
