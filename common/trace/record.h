/* What every record of a trace begins with. */
#ifndef COMMON_TRACE_RECORD_H
#define COMMON_TRACE_RECORD_H

#include <stdint.h>

enum {
    TRACE_UNIT = 32,           /* records are aligned to, and sized in, these many bytes */
    TRACE_FIRST_RECORD = 1024, /* offset of the first record */
};

typedef uint32_t trace_ref;

enum trace_kind {
    TRACE_FREE,
    TRACE_MODULE,
    TRACE_STACK,
    TRACE_SITE,
    TRACE_LOCK,
    TRACE_DEPENDENCY,
    TRACE_THREAD,
    TRACE_ACTIVITY,
    TRACE_HOLDS,
    TRACE_ORDER,
    TRACE_QUEUE,
    TRACE_HISTOGRAM,
    TRACE_WAITER,
    TRACE_HOLDER,
    TRACE_SHARE,
    TRACE_EPISODE,
    TRACE_MISUSE,
    /* Since version 2. */
    TRACE_WAKE,
    TRACE_HISTORY,
    TRACE_HANDOFF,
    TRACE_OPERATION,
    TRACE_SHARED_LOCK,
    TRACE_KINDS
};

struct trace_record {
    uint16_t kind;  /* enum trace_kind */
    uint16_t units; /* size, in TRACE_UNITs */
};

#endif
