/* What a thread remembers from one wait or wake to the next. Each part names the thread or the lock
 * that it is about, so none is cleared when another thread takes over the recorder. */
#ifndef SHIM_RECORD_LOCKS_WAIT_MEMORY_H
#define SHIM_RECORD_LOCKS_WAIT_MEMORY_H

#include <stdbool.h>

#include "common/trace_format.h"

enum { KNOWN_WAKES = 64, OWN_PAGES = 8 };

/* The thread's latest wait that a signal, a post or a futex wake ended. */
struct wakeup {
    uint32_t thread; /* its serial; 0 once the rest is of no more use */
    trace_ref stack;
    uint64_t tag;            /* of the object */
    struct trace_wake *wake; /* the call that ended it; NULL once the thread has woken another */
    bool to_all;
    uint64_t called_ns, ended_ns;
    uint32_t link; /* at a futex: see handoffs.h */
};

struct wait_memory {
    struct wakeup wakeup;
    uint64_t known_wakes[KNOWN_WAKES]; /* hashes of the calls that have a trace_wake */
    uintptr_t own_pages[OWN_PAGES];    /* of stack on which this very thread has run */
};

#endif
