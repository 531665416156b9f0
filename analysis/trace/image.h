/* A private copy of a trace, cut into records. Each record is checked to lie within the copy and
 * to be large enough for its kind. Its contents are not checked. */
#ifndef ANALYSIS_TRACE_IMAGE_H
#define ANALYSIS_TRACE_IMAGE_H

#include "analysis/trace/file.h"

struct record_list {
    trace_ref *refs; /* ascending */
    size_t count;
};

struct image {
    struct trace_header header;
    bool running;
    struct thread_snapshots before, after; /* taken around the copying; empty unless running */
    uint64_t copied_ns;

    unsigned char *bytes;
    size_t size;      /* where the last whole record ends */
    bool cut;         /* the file ends before the header says that it does */
    uint32_t *places; /* for each unit: 1 + the place in its kind's list of the record there */
    struct record_list lists[TRACE_KINDS];
    size_t flaws; /* impossible values met so far */
};

typedef void progress_function(const char *activity, size_t done, size_t total);

/* On failure `*error` is a message to free. `progress` may be NULL. */
bool image_load(struct image *image, const char *path, progress_function *progress, char **error);
void image_free(struct image *image);

static inline const void *image_record(const struct image *image, enum trace_kind kind,
                                       size_t place)
{
    return image->bytes + image->lists[kind].refs[place];
}

/* How many items fit behind the fixed part of a record. */
size_t record_capacity(const struct trace_record *record, size_t fixed_size, size_t item_size);

/* Whether a record is long enough for a field that was added after version 1. */
#define RECORD_HAS(pointer, field)                                       \
    (offsetof(__typeof__(*(pointer)), field) + sizeof(pointer)->field <= \
     (size_t)((const struct trace_record *)(pointer))->units * TRACE_UNIT)

#define NOWHERE SIZE_MAX

/* The place in its kind's list of the record that `ref` names, or NOWHERE. */
size_t image_find(const struct image *image, trace_ref ref, enum trace_kind kind);

/* The same for a reference that cannot be stale: one to another kind of record is a flaw. */
size_t image_follow(struct image *image, trace_ref ref, enum trace_kind kind);

/* Follows a reference to a record that has one owner. NULL if it fails, or if it was claimed. */
const void *image_claim(struct image *image, trace_ref ref, enum trace_kind kind);

/* Returns `holds`, and counts a flaw if it is false. The copy of a running process's trace may have
 * caught a record half written, so nothing counts there. */
bool image_expect(struct image *image, bool holds);

#endif
