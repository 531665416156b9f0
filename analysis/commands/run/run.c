/* lockscope run: records a program, watches it for a hang, and reports. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "analysis/base/units.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/cli/output.h"
#include "analysis/commands/launch/watcher.h"

enum { ON_DEADLOCK_REPORT, ON_DEADLOCK_KILL, ON_DEADLOCK_ABORT };

struct settings {
    struct recorder_settings recorder;
    size_t on_deadlock;
    struct analysis_settings analysis;
    struct view_settings view;
    size_t format;
    const char *destination;
};

static const struct flag watching_flags[] = {
    {"on-deadlock", "ACTION", "print it and leave the program hanging, or also end the program",
     flag_choice, offsetof(struct settings, on_deadlock), .choice = flag_listed,
     .detail = (const char *const[]){[ON_DEADLOCK_REPORT] = "report",
                                     [ON_DEADLOCK_KILL] = "kill",
                                     [ON_DEADLOCK_ABORT] = "abort",
                                     NULL}},
    {0},
};

static const struct flag destination_flags[] = {
    {"report-file", "FILE", "write the report there instead of to stderr", flag_text,
     .offset = offsetof(struct settings, destination)},
    {0},
};

static bool is_recording(const struct settings *settings)
{
    return recorder_choice(&settings->recorder, OPTION_RECORD) == RECORD_ON;
}

/* What would otherwise only fail, or silently pass, once the program has run. */
static bool check_settings(const struct settings *settings)
{
    const struct report_format *format = &report_formats[settings->format];
    if (!is_recording(settings) && (settings->analysis.fail_on || settings->destination ||
                                    settings->on_deadlock != ON_DEADLOCK_REPORT)) {
        complain("--fail-on, --on-deadlock and --report-file need a trace, but recording is off");
        return false;
    }
    if (format->binary && !settings->destination) {
        complain("the %s format is binary; write it with --report-file FILE", format->name);
        return false;
    }
    return !settings->destination || output_check(settings->destination);
}

/* So that whoever is at the other end of a pipe sees it close when the program closes it. */
static void let_go_of_files(void)
{
    if (syscall(__NR_close_range, STDERR_FILENO + 1, ~0U, 0) != 0) /* before Linux 5.9 */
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

/* Returns whether it ended the program. */
static bool watch(struct session *session, const struct settings *settings)
{
    struct watcher watcher = {
        .analysis = &settings->analysis,
        .view = &settings->view,
        .shown_kinds = 1U << FINDING_PROBABLE_HANG,
    };
    /* After a kill, the full report follows at once. A handler for SIGABRT may change the trace. */
    if (settings->on_deadlock != ON_DEADLOCK_KILL || settings->destination)
        watcher.shown_kinds |= 1U << FINDING_DEADLOCK;

    while (session_wait(session, SESSION_POLL_NS)) {
        struct hang hang = watcher_check(&watcher, &session->traces);
        if (hang.pid && answer_hang(session, hang, settings->on_deadlock))
            return true;
    }
    return false;
}

/* Returns whether there might have been something to record. */
static bool explain_no_trace(const struct session *session)
{
    const struct program *program = &session->program;
    if (session->traces.removed)
        complain("nothing to report: the traces in %s were removed while the program ran; put "
                 "them elsewhere with -o DIR",
                 session->traces.directory);
    else if (program->obstacle)
        complain("nothing was recorded, because %s", program->obstacle);
    else
        complain("nothing was recorded: %s used no pthread lock or other synchronization "
                 "primitive that lockscope can see (it cannot see those of Go, Rust and static "
                 "programs, or of children started without LD_PRELOAD)",
                 program->arguments[0]);
    return session->traces.removed || program->obstacle;
}

static bool write_report(const struct analysis *analysis, const struct settings *settings)
{
    const struct report_format *format = &report_formats[settings->format];
    if (settings->destination)
        return analysis_save(analysis, format, &settings->view, settings->destination);
    analysis_write(analysis, format, &settings->view, stderr);
    return true;
}

/* The status that the report alone would give. */
static int report(const struct traces *traces, const struct settings *settings)
{
    struct analysis analysis;
    const char **paths = traces_paths(traces);
    bool loaded = analysis_load(&analysis, paths, traces->count, &settings->analysis);
    free(paths);
    if (!loaded)
        return settings->analysis.fail_on || settings->destination ? STATUS_ERROR : STATUS_OK;
    if (traces->removed && analysis.recording.count)
        model_warn(analysis.recording.models[0], "left out: %s, removed while the program ran",
                   counted(traces->removed, "other trace").text);
    int status = write_report(&analysis, settings) ? STATUS_OK : STATUS_ERROR;
    if (analysis_has(&analysis, settings->analysis.fail_on))
        status = STATUS_FOUND;
    analysis_free(&analysis);
    return status;
}

static int conclude(struct session *session, const struct settings *settings, bool ended_by_us)
{
    int status = ended_by_us ? STATUS_FOUND : session_exit_status(session);
    if (!is_recording(settings))
        return status;
    traces_drop_removed(&session->traces);
    if (!session->traces.count) {
        /* A check that could not be made must not pass. */
        if (explain_no_trace(session) && settings->analysis.fail_on && status == STATUS_OK)
            status = STATUS_ERROR;
        /* Whoever asked for a file or for a format expects a document even then. */
        if (!settings->destination && settings->format == FORMAT_TEXT)
            return status;
    }

    /* A long analysis can be interrupted, but a closed stderr must not change the status. */
    signal(SIGPIPE, SIG_IGN);
    signals_release(&session->signals);
    int verdict = report(&session->traces, settings);
    return verdict == STATUS_FOUND || status == STATUS_OK ? verdict : status;
}

static void warn_of_blind_spot(const struct program *program)
{
    if (program->obstacle)
        complain("warning: %s, so its locks can be neither recorded nor replaced",
                 program->obstacle);
    else if (program->unseen_language)
        complain("warning: %s has %s code, whose own locks can be neither recorded nor replaced",
                 program->path, program->unseen_language);
}

static int run_program(char *const *arguments, const struct settings *settings)
{
    struct session session;
    if (!check_settings(settings) || !session_open(&session, arguments, SESSION_STAND_IN))
        return STATUS_ERROR;
    int status = STATUS_ERROR;
    struct launch launch = {.recorder = settings->recorder, .long_wait_ns = WATCHER_LONG_WAIT_NS};
    warn_of_blind_spot(&session.program);
    if (session_start(&session, &launch)) {
        if (!settings->destination || !output_is_descriptor(settings->destination))
            let_go_of_files();
        status = conclude(&session, settings, watch(&session, settings));
    }
    session_close(&session);
    return status;
}

static int run_main(const struct command *command, int argc, char **argv)
{
    struct settings settings = {.analysis = analysis_defaults()};
    struct flag rows[OPTION_COUNT + 1];
    const struct flag_group groups[] = {
        {"Recording", recorder_flags(rows, ALL_OPTIONS), &settings.recorder},
        {NULL, watching_flags, &settings},
        {"Analysis", analysis_flags, &settings.analysis},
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
               "--fail-on or a deadlock that was ended, or 2 if the program could not be started.",
    .program = PROGRAM_REQUIRED,
    .main = run_main,
};
