/* The trace file: creating it, growing it, and handing out its records. */
#ifndef SHIM_RECORD_STORE_FILE_H
#define SHIM_RECORD_STORE_FILE_H

#include <stddef.h>

#include "common/options.h"
#include "common/trace_format.h"
#include "shim/record/store/latch.h"

/* The file is mapped piece by piece: reserving its greatest size would eat the host's RLIMIT_AS. */
enum { GRANULE_SHIFT = 16, GRANULE_BYTES = 1 << GRANULE_SHIFT };

extern struct trace_header *trace HIDDEN;
extern uint32_t mapped_granules HIDDEN;
extern uintptr_t granule_origins[TRACE_SIZE_MOST >> GRANULE_SHIFT] HIDDEN;

/* Records never move, and the memory of one stays mapped for the life of the process. */
ALWAYS_INLINE void *record_at(trace_ref ref)
{
    return (void *)(granule_origins[ref >> GRANULE_SHIFT] + ref);
}

/* Remembers where traces go, before the host can change directory. */
void trace_configure(const struct option_value options[OPTION_COUNT]);

/* Sets `trace`, with its header filled; warns if it cannot. */
bool trace_create(const struct option_value options[OPTION_COUNT]);

/* For a process that turned out to use no primitive. */
void trace_remove(void);

/* No descriptor is kept, since the host may close or count them. But a process that is about to
 * give up its privileges or its root could not open the file again, so then one is. */
void trace_keep_open(void);

/* A child does not inherit the mapping. This puts scratch memory in its place, for a child that
 * was forked by a signal handler in the middle of the recorder. */
void trace_cover_mapping(void);

/* Marks the trace incomplete, and warns the first time. `error` is an errno value or 0. */
void trace_lose(enum trace_loss loss, int error);

/* A zeroed record that still reads as free, or 0. If it is two or more whole cache lines long, it
 * shares none with another. */
trace_ref record_allocate(size_t bytes);

/* The same for a record that the trace is complete without. A failure is no loss, and the record
 * never takes the last of the space that a limit leaves. */
trace_ref record_allocate_if_room(size_t bytes);

void record_free(trace_ref ref);

ALWAYS_INLINE void record_publish(trace_ref ref, enum trace_kind kind)
{
    STORE_RELEASE(((struct trace_record *)record_at(ref))->kind, (uint16_t)kind);
}

/* The time, which is also noted in the header as a sign of life. For rare events. */
uint64_t trace_now(void);

#endif
