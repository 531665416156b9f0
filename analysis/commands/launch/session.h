/* Runs a program under the library, once or many times: starts it, waits for it, keeps track of its
 * traces and ends it with all its descendants. One session can be open at a time.
 *
 *     session_open(), then for each run: session_start(), session_wait() until it returns false,
 *     perhaps session_kill(); at last session_close(). */
#ifndef ANALYSIS_COMMANDS_LAUNCH_SESSION_H
#define ANALYSIS_COMMANDS_LAUNCH_SESSION_H

#include <sys/resource.h>

#include "analysis/commands/launch/descendants.h"
#include "analysis/commands/launch/preload.h"
#include "analysis/commands/launch/program.h"
#include "analysis/commands/launch/recorder_flags.h"
#include "analysis/commands/launch/signals.h"
#include "analysis/commands/launch/traces.h"
#include "analysis/trace/read.h"

#define MILLISECOND_NS UINT64_C(1000000)
#define SECOND_NS UINT64_C(1000000000)

/* A timeout for session_wait() that is prompt and costs next to nothing. */
#define SESSION_POLL_NS (100 * MILLISECOND_NS)

enum session_role {
    /* A signal that would end us sets `interruption` instead, so that we can clean up. */
    SESSION_SUPERVISE,
    /* Signals and job control pass through to the program, as if it had been started directly. */
    SESSION_TRANSPARENT,
};

struct launch {
    struct recorder_settings recorder;
    int input, output, errors; /* descriptors for its 0, 1 and 2; 0 leaves it ours */
    bool outlives_us;          /* else our death kills it */
    uint64_t long_wait_ns;     /* see struct traces */
    /* If not NULL, the session has an inspector, which finds binaries as these options say. */
    const struct read_options *inspection;
    bool samples;      /* the inspector also samples during session_wait() */
    bool has_fallback; /* see traces_add_fallback() */
};

struct session {
    enum session_role role;
    struct program program;
    struct preload preload;
    struct signals signals;
    struct descendants descendants;
    int interruption; /* a signal number, or 0 */

    /* Of the latest run. */
    pid_t pid;
    bool running;
    int status; /* as from waitpid() */
    uint64_t started_ns, ended_ns, cpu_ns;
    uint64_t asked_to_end_ns; /* when a terminating signal was last passed on; 0 if never */
    struct traces traces;
    struct inspector *inspector; /* follows all descendants; may be NULL */
    uint64_t next_poll_ns;       /* of the traces */
    uint64_t next_sample_ns;     /* UINT64_MAX for never */
};

/* Both complain when they fail. A program with an `obstacle` is left to the caller to judge. */
bool session_open(struct session *session, char *const *arguments, enum session_role role);
bool session_start(struct session *session, const struct launch *launch);

/* Waits that long at most, then polls the traces. False once the program has ended, though its
 * children may not have, or on an interruption. */
bool session_wait(struct session *session, uint64_t timeout_ns);

/* Has the inspector, if there is one, look at every thread. */
void session_look(struct session *session);

/* Has one process of the program abort, and gives it time to dump core. */
void session_abort(struct session *session, pid_t pid);

/* Kills whatever is left of the program and its descendants, and waits for that. */
void session_kill(struct session *session);

/* As a shell gives it: 128+N for a signal. */
int session_exit_status(const struct session *session);

/* User plus system time; the second is this process's so far. */
uint64_t usage_ns(const struct rusage *usage);
uint64_t processor_time_ns(void);

/* Leaves alone what still runs. */
void session_close(struct session *session);

#endif
