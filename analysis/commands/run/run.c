/* lockscope run: records a program, watches it for a hang, and reports. */
#include "analysis/commands/run/run.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/base/units.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/cli/output.h"
#include "analysis/commands/launch/watcher.h"

enum { ON_DEADLOCK_REPORT, ON_DEADLOCK_KILL, ON_DEADLOCK_ABORT };

static const struct flag watching_flags[] = {
    {"on-deadlock", "ACTION", "print it and leave the program hanging, or also end the program",
     flag_choice, offsetof(struct run_settings, on_deadlock), .choice = flag_listed,
     .detail = (const char *const[]){[ON_DEADLOCK_REPORT] = "report",
                                     [ON_DEADLOCK_KILL] = "kill",
                                     [ON_DEADLOCK_ABORT] = "abort",
                                     NULL}},
    {"timeout", "TIME", "at this limit, look at the threads, kill the program and report",
     flag_duration, .offset = offsetof(struct run_settings, timeout_ns)},
    {0},
};

static const struct flag destination_flags[] = {
    {"report-file", "FILE", "write the report there instead of to stderr", flag_text,
     .offset = offsetof(struct run_settings, destination)},
    {0},
};

/* What would otherwise only fail, or silently pass, once the program has run. */
static bool check_settings(const struct run_settings *settings)
{
    const struct report_format *format = &report_formats[settings->format];
    if (!run_is_recording(settings) && (settings->analysis.fail_on || settings->destination ||
                                        settings->on_deadlock != ON_DEADLOCK_REPORT)) {
        complain("--fail-on, --on-deadlock and --report-file need a trace, but recording is off");
        return false;
    }
    if (format->binary && !settings->destination) {
        complain("the %s format is binary; write it with --report-file FILE", format->name);
        return false;
    }
    return output_check(settings->destination);
}

/* A pipe must close for its other end when the program closes it. */
static void close_inherited_files(void)
{
    enum { CLOSE_RANGE_CALL = 436 }; /* on every processor; older headers lack it */
    if (syscall(CLOSE_RANGE_CALL, STDERR_FILENO + 1, ~0U, 0) != 0) /* before Linux 5.9 */
        for (long fd = STDERR_FILENO + 1, most = sysconf(_SC_OPEN_MAX); fd < most; fd++)
            close((int)fd);
    int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    if (null < 0)
        return;
    dup2(null, STDIN_FILENO);
    dup2(null, STDOUT_FILENO);
    close(null);
}

/* Returns whether it ended the program. */
static bool answer_hang(struct session *session, struct hang hang, size_t action)
{
    if (hang.kind == FINDING_STALL) {
        complain("process %d is stalled, and is left running; look at it again with: lockscope "
                 "inspect %d",
                 hang.pid, hang.pid);
        return false;
    }
    if (!hang.certain) {
        complain("process %d is probably hung, but could still be woken, so it is left running; "
                 "look at it with: gdb -p %d",
                 hang.pid, hang.pid);
        return false;
    }
    if (action == ON_DEADLOCK_REPORT) {
        complain("process %d is deadlocked and is left hanging; look at it with: gdb -p %d",
                 hang.pid, hang.pid);
        return false;
    }
    complain("process %d is deadlocked; %s", hang.pid,
             action == ON_DEADLOCK_ABORT ? "aborting it" : "killing the program");
    if (action == ON_DEADLOCK_ABORT)
        session_abort(session, hang.pid);
    session_kill(session);
    return true;
}

static enum run_ending watch(struct session *session, const struct run_settings *settings)
{
    struct watcher watcher = {
        .analysis = &settings->analysis,
        .view = &settings->view,
        .shown_kinds = 1U << FINDING_PROBABLE_HANG | 1U << FINDING_STALL,
        .inspector = run_is_recording(settings) ? session->inspector : NULL,
    };
    /* After a kill, the full report follows at once. A handler for SIGABRT may change the trace. */
    if (settings->on_deadlock != ON_DEADLOCK_KILL || settings->destination)
        watcher.shown_kinds |= 1U << FINDING_DEADLOCK;

    uint64_t limit_ns = settings->timeout_ns ? settings->timeout_ns : UINT64_MAX;
    for (uint64_t age_ns = 0; age_ns < limit_ns; age_ns = monotonic_ns() - session->started_ns) {
        if (!session_wait(session, MIN(SESSION_POLL_NS, limit_ns - age_ns)))
            return ENDED_BY_ITSELF;
        struct hang hang = watcher_check(&watcher, &session->traces);
        if (hang.pid && answer_hang(session, hang, settings->on_deadlock))
            return ENDED_AS_DEADLOCKED;
    }
    session_look(session);
    if (!session_wait(session, 0))
        return ENDED_BY_ITSELF;
    complain("%s has run for %s, which is the limit; killing it", session->program.arguments[0],
             duration(limit_ns).text);
    session_kill(session);
    return ENDED_AT_TIMEOUT;
}

static void warn_of_blind_spot(const struct program *program)
{
    if (program->obstacle)
        complain("warning: %s, so its locks can be neither recorded nor replaced",
                 program->obstacle);
    else if (program->unseen_language)
        complain("warning: %s has %s code, whose own locks cannot be replaced, and show only "
                 "when a thread waits for one",
                 program->path, program->unseen_language);
}

static int run_program(char *const *arguments, const struct run_settings *settings)
{
    struct session session;
    if (!check_settings(settings) || !session_open(&session, arguments, SESSION_TRANSPARENT))
        return STATUS_ERROR;
    int status = STATUS_ERROR;
    uint64_t stall_ns = settings->analysis.detect.stall_ns;
    struct launch launch = {
        .recorder = settings->recorder,
        .long_wait_ns = stall_ns ? MIN(stall_ns, WATCHER_LONG_WAIT_NS) : WATCHER_LONG_WAIT_NS,
        .inspection =
            run_is_recording(settings) || settings->timeout_ns ? &settings->analysis.read : NULL,
        .samples = run_is_recording(settings),
        .has_fallback = true,
    };
    warn_of_blind_spot(&session.program);
    if (session_start(&session, &launch)) {
        if (!settings->destination || !output_is_descriptor(settings->destination))
            close_inherited_files();
        status = conclude_run(&session, settings, watch(&session, settings));
    }
    session_close(&session);
    return status;
}

static int run_main(const struct command *command, int argc, char **argv)
{
    struct run_settings settings = {.analysis = analysis_defaults()};
    struct flag rows[OPTION_COUNT + 1];
    const struct flag_group groups[] = {
        {"Recording", recorder_flags(rows, ALL_OPTIONS), &settings.recorder},
        {NULL, watching_flags, &settings},
        {"Analysis", analysis_flags, &settings.analysis},
        {NULL, window_flags, &settings.analysis.window},
        {"Report", report_format_flags, &settings.format},
        {NULL, destination_flags, &settings},
        {NULL, view_flags, &settings.view},
        {0},
    };
    int status = run_program(flags_parse(command, groups, argc, argv).program, &settings);
    analysis_settings_free(&settings.analysis);
    return status;
}

const struct command run_command = {
    .name = "run",
    .usage = "[options] -- PROGRAM [ARGS]",
    .summary = "Record a program and its children, watch for a hang, and report",
    .details = "Where an option takes one of several values, the first is the default. The exit "
               "status is the program's own (128+N for a signal), 66 for a finding named by "
               "--fail-on or a deadlock that was ended, 124 after --timeout, or 2 if the program "
               "could not be started.",
    .program = PROGRAM_REQUIRED,
    .main = run_main,
};
