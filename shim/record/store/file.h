/* The trace file as memory: creating it, growing it, and finding a record in it. */
#ifndef SHIM_RECORD_STORE_FILE_H
#define SHIM_RECORD_STORE_FILE_H

#include <stddef.h>

#include "common/options.h"
#include "common/trace_format.h"
#include "shim/record/store/fields.h"
#include "shim/record/store/loss.h"

/* The file is mapped piece by piece, because reserving its greatest size would use up the host's
 * RLIMIT_AS. A piece is a whole number of granules. */
enum { GRANULE_SHIFT = 16, GRANULE_BYTES = 1 << GRANULE_SHIFT };

extern struct trace_header *trace HIDDEN;
extern uint32_t trace_size HIDDEN; /* stored with release, after the piece is mapped */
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

enum need {
    REQUIRED, /* a failure makes the trace incomplete */
    OPTIONAL, /* a failure is no loss, and the last of a limited space is never taken */
};

/* Makes room for `bytes` in one piece, and returns where that room begins: at the header's `used`,
 * or at the start of a new piece. 0 if it cannot. The caller excludes other users of the file. */
trace_ref trace_grow(uint32_t bytes, enum need need);

/* A child does not inherit the mapping. This puts scratch memory in its place, for a child that
 * was forked by a signal handler in the middle of the recorder. */
void trace_cover_mapping(void);

/* Returns the time, and notes in the header that the process was alive then. For rare events. */
uint64_t trace_now(void);

#endif
