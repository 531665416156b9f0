/* The traces that one run of a program has written, among whatever else their directory holds. */
#ifndef ANALYSIS_COMMANDS_LAUNCH_TRACES_H
#define ANALYSIS_COMMANDS_LAUNCH_TRACES_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "analysis/trace/watch.h"

struct run_trace {
    char *path;
    struct trace_status status; /* as of the last poll */
    uint64_t alive_ns;          /* when it was last seen running; 0 if never */
};

struct traces {
    char *directory;       /* NULL if nothing is recorded */
    char *fallback;        /* for processes that may not write there; may be NULL */
    uint64_t long_wait_ns; /* how long a thread must have been blocked to count in a poll */
    char mark[32];         /* the library copies LOCKSCOPE_RUN into every trace */
    struct run_trace *items;
    size_t count, removed;
    char **unrecorded; /* "./tool is statically linked", for each such program that was started */
    size_t unrecorded_count;
    struct known_file *known;
    time_t listed; /* the last time that every file in the directory was accounted for */
};

/* Takes over `directory`, and makes a new mark. */
void traces_begin(struct traces *traces, char *directory, uint64_t long_wait_ns);
void traces_free(struct traces *traces);

/* If we are root, makes a second directory in which a process that has given up its privileges can
 * still write. */
void traces_add_fallback(struct traces *traces);

/* Finds new traces, and polls the running ones for long waits. The end of a process is noted in its
 * trace: for `ended_pid` as `ended_ns`, else as when it was last seen alive. */
void traces_poll(struct traces *traces, pid_t ended_pid, uint64_t ended_ns);

bool traces_any_running(const struct traces *traces);

/* After the run: moves the traces in the fallback directory to the others, and moves from `count`
 * to `removed` those that are gone, as after the program's `make clean`. */
void traces_gather(struct traces *traces);

/* An array of `count` paths. Free the array alone. */
const char **traces_paths(const struct traces *traces);

#endif
