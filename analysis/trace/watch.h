/* What `run` and `confirm` need of a trace while its process runs, without reading all of it. */
#ifndef ANALYSIS_TRACE_WATCH_H
#define ANALYSIS_TRACE_WATCH_H

#include <stdbool.h>
#include <stdint.h>

struct trace_status {
    uint32_t pid;
    bool running;          /* its writer is alive */
    bool unrecorded_child; /* a process that it forked could not write a trace */
    /* 0 if the threads that have long been blocked cannot be a hang. Otherwise it is a hash of
     * their waits, and the trace is worth reading in full whenever it changes. */
    uint64_t long_waits;
};

/* Reads only the header and the threads. False if the file is not, or not yet, a trace. */
bool trace_poll(const char *path, uint64_t long_wait_ns, struct trace_status *status);

/* Notes that the trace's process, which has just ended, lived until `ended_ns` (CLOCK_MONOTONIC),
 * so that the waits that it died in get their true length. It leaves a running trace alone. */
void trace_mark_end(const char *path, uint64_t ended_ns);

#endif
