/* Decides when a running program is worth examining for a hang, and examines it.
 *
 * Polling the traces and the kernel tells which threads have long been blocked. When that set
 * changes, the watcher takes a look, which also serves the final report if the program is killed
 * before another can be taken. It examines the program once the waits are old enough for each
 * verdict. All this keeps within a budget of processor time. */
#ifndef ANALYSIS_COMMANDS_LAUNCH_WATCHER_H
#define ANALYSIS_COMMANDS_LAUNCH_WATCHER_H

#include "analysis/commands/cli/analysis.h"
#include "analysis/commands/launch/session.h"

/* How long threads must have been blocked to be worth a look: a launch's `long_wait_ns`. */
#define WATCHER_LONG_WAIT_NS (500 * MILLISECOND_NS)

/* Set the first fields, and leave the rest zero. */
struct watcher {
    const struct analysis_settings *analysis;
    const struct view_settings *view;
    unsigned shown_kinds;        /* the findings to print on stderr; a mask of 1 << kind */
    struct inspector *inspector; /* the session's; NULL to go by the traces alone */

    uint64_t traced_waits, polled_waits, seen_waits; /* hashes, as last examined, polled, seen */
    uint64_t changed_ns;                             /* when `polled_waits` last changed */
    size_t stage;                                    /* how often it was examined since then */
    uint64_t next_poll_ns, next_reading_ns;
    uint64_t paid_ns; /* when the processor time used so far will have been earned */

    struct announced_hangs {
        uint64_t keys[256];
        size_t count;
    } announced;
};

struct hang {
    pid_t pid;              /* 0 if no process has newly hung */
    enum finding_kind kind; /* the worst of the new findings */
    bool certain;           /* it is a deadlock */
};

/* Call one of these two after each session_wait(). The first prints each hang once. */
struct hang watcher_check(struct watcher *watcher, struct traces *traces);

/* True if it examined the program: `*analysis` then has the hangs, if any, and is to be freed. */
bool watcher_look(struct watcher *watcher, struct traces *traces, struct analysis *analysis);

#endif
