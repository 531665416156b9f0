/* Looks into the traces of a running program that may be hung. */
#ifndef ANALYSIS_COMMANDS_LAUNCH_WATCHER_H
#define ANALYSIS_COMMANDS_LAUNCH_WATCHER_H

#include "analysis/commands/cli/analysis.h"
#include "analysis/commands/launch/session.h"

/* How long threads must have been blocked to be worth a look: a launch's `long_wait_ns`. */
#define WATCHER_LONG_WAIT_NS (500 * MILLISECOND_NS)

struct watcher {
    const struct analysis_settings *analysis;
    const struct view_settings *view;
    unsigned shown_kinds; /* the findings to print on stderr, each once; a mask of 1 << kind */
    uint64_t rested_ns;   /* no trace is read before then */
};

struct hang {
    pid_t pid;    /* 0 if no process has newly hung */
    bool certain; /* a deadlock, not a probable hang */
};

/* Call it after each session_wait(). */
struct hang watcher_check(struct watcher *watcher, struct traces *traces);

#endif
