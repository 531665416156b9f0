/* Running the program under a plan, again and again, and watching for the hang. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/confirm/build.h"
#include "analysis/commands/confirm/confirm.h"
#include "analysis/commands/launch/directory.h"
#include "analysis/trace/read.h"

#define POLL_NS (20 * MILLISECOND_NS)
#define LONG_WAIT_NS (50 * MILLISECOND_NS)
#define DAEMONIZING_NS (500 * MILLISECOND_NS) /* until a child that lives on has its own trace */
#define LEAST_DELAY_NS (300 * MILLISECOND_NS)

/* The delays of one attempt add up to about this many times the plan's. */
enum { DELAYS_PER_ATTEMPT = 8 };

struct rig {
    struct confirmation *confirmation;
    struct session session;
    off_t input_offset; /* negative if stdin cannot be rewound */

    /* Of the current attempt. */
    char *directory;
    int plan_fd, log_fd;
};

static int create_file(const struct rig *rig, const char *name, char **path)
{
    *path = text_format("%s/%s", rig->directory, name);
    int fd = open(*path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    if (fd < 0)
        complain("cannot create %s: %s", *path, strerror(errno));
    return fd;
}

static void choose_algorithms(struct recorder_settings *recorder, const struct model *model)
{
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        if (!recorder->values[id])
            recorder->values[id] = model->algorithms[id];
    if (!recorder->values[OPTION_WAIT])
        recorder->values[OPTION_WAIT] = model->wait_policy;
}

/* A process that is left hanging must not keep a pipe open that somebody waits on. */
static bool choose_streams(struct rig *rig, struct launch *launch)
{
    if (rig->input_offset >= 0)
        lseek(STDIN_FILENO, rig->input_offset, SEEK_SET);
    if (!rig->confirmation->keep) {
        launch->output = rig->confirmation->stdout_is_ours ? STDERR_FILENO : 0;
        return true;
    }
    char *path;
    launch->output = launch->errors = rig->log_fd = create_file(rig, "output", &path);
    free(path);
    return rig->log_fd >= 0;
}

static bool start(struct rig *rig, const struct trial *trial)
{
    struct launch launch = {
        .recorder = rig->confirmation->recorder,
        .outlives_us = rig->confirmation->keep,
        .long_wait_ns = LONG_WAIT_NS,
    };
    char *path;
    rig->plan_fd = create_file(rig, "plan", &path);
    size_t size = plan_size(trial->plan->role_count);
    bool written = rig->plan_fd >= 0 && write(rig->plan_fd, trial->plan, size) == (ssize_t)size;
    if (rig->plan_fd >= 0 && !written)
        complain("cannot write %s: %s", path, strerror(errno ? errno : ENOSPC));
    choose_algorithms(&launch.recorder, trial->prediction->model);
    launch.recorder.values[OPTION_RECORD] = option_choice(OPTION_RECORD, RECORD_ON);
    launch.recorder.values[OPTION_OUTPUT] = rig->directory;
    launch.recorder.values[OPTION_PLAN] = path;
    bool started = written && choose_streams(rig, &launch) && session_start(&rig->session, &launch);
    free(path);
    return started;
}

static bool read_quietly(struct recording *recording, const char *path)
{
    char *error = NULL;
    bool read = recording_read(recording, &path, 1, &(struct read_options){0}, &error);
    free(error);
    return read;
}

/* Whether the process has hung for good, in the planned way or another. */
static bool examine(struct trial *trial, const char *path)
{
    struct analysis live = {0};
    if (!read_quietly(&live.recording, path))
        return false;
    detect(&live.recording, &(struct detect_options){.hangs_only = true}, &live.findings);
    const struct finding *hang = NULL;
    for (size_t i = 0; i < live.findings.count && !trial->confirmed; i++) {
        const struct finding *finding = &live.findings.items[i];
        trial->confirmed = plan_came_true(trial->plan, finding);
        if (trial->confirmed || finding->kind == FINDING_DEADLOCK)
            hang = finding;
    }
    analysis_free(hang ? &trial->evidence : &live);
    if (hang) {
        trial->evidence = live;
        trial->hang = hang;
    }
    return hang != NULL;
}

static bool any_running(const struct traces *traces)
{
    for (size_t i = 0; i < traces->count; i++)
        if (traces->items[i].glance.running)
            return true;
    return false;
}

/* False once the program is over. One that daemonizes goes on after the process that we started. */
static bool wait_a_little(struct session *session)
{
    siginfo_t taken;
    if (!session->running && signals_take(&session->signals, POLL_NS, &taken) &&
        taken.si_signo != SIGCHLD)
        session->interruption = taken.si_signo;
    return session_wait(session, POLL_NS) || any_running(&session->traces) ||
           (monotonic_ns() < session->ended_ns + DAEMONIZING_NS &&
            descendants_signal(&session->descendants, 0, 0));
}

static enum ending watch(struct rig *rig, struct trial *trial, uint64_t deadline_ns)
{
    struct session *session = &rig->session;
    while (wait_a_little(session) && !session->interruption) {
        for (size_t i = 0; i < session->traces.count; i++) {
            struct run_trace *trace = &session->traces.items[i];
            uint64_t suspicion = trace->glance.running ? trace->glance.suspicion : 0;
            if (suspicion && suspicion != trace->examined && examine(trial, trace->path))
                return trial->confirmed ? ENDING_CONFIRMED : ENDING_OTHER_DEADLOCK;
            trace->examined = suspicion;
        }
        if (monotonic_ns() > deadline_ns)
            return ENDING_TIMED_OUT;
    }
    return session->interruption ? ENDING_INTERRUPTED : ENDING_FINISHED;
}

/* The program could write to the file, so only the progress is taken from it. */
static void collect_progress(const struct rig *rig, struct plan *plan)
{
    size_t size = plan_size(plan->role_count);
    struct plan *used = allocate(1, size);
    if (pread(rig->plan_fd, used, size, 0) == (ssize_t)size) {
        plan->most_in_place = used->most_in_place;
        for (size_t i = 0; i < plan->role_count; i++)
            if (used->roles[i].progress <= PLAN_IN_PLACE)
                plan->roles[i].progress = used->roles[i].progress;
    }
    free(used);
}

/* False if the program has turned out to be another build. */
static bool check_builds(const struct traces *traces, struct trial *trial)
{
    enum build_evidence evidence = BUILD_UNSEEN;
    for (size_t i = 0; i < traces->count && evidence == BUILD_UNSEEN && !trial->saw_code; i++) {
        struct recording run;
        if (!read_quietly(&run, traces->items[i].path))
            continue;
        evidence = build_check_run(trial->prediction, run.models[0]);
        trial->saw_code = evidence == BUILD_SAME;
        recording_free(&run);
    }
    return evidence != BUILD_OTHER;
}

static void clear_away(struct rig *rig, bool kept)
{
    if (rig->plan_fd >= 0)
        close(rig->plan_fd);
    if (rig->log_fd >= 0)
        close(rig->log_fd);
    if (kept) {
        rig->confirmation->kept_directory = rig->directory;
        return;
    }
    directory_remove(rig->directory);
    free(rig->directory);
}

static bool make_attempt(struct rig *rig, struct trial *trial, uint64_t deadline_ns)
{
    rig->plan_fd = rig->log_fd = -1;
    rig->directory = directory_make_temporary("");
    if (!rig->directory)
        return false;
    bool sound = start(rig, trial);
    bool kept = false;
    if (sound) {
        struct attempt attempt = {.ending = watch(rig, trial, deadline_ns)};
        if (attempt.ending == ENDING_FINISHED)
            attempt.exit_status = session_exit_status(&rig->session);
        APPEND(trial->attempts, trial->attempt_count) = attempt;
        kept = trial->confirmed && rig->confirmation->keep;
        if (!kept)
            session_kill(&rig->session);
        collect_progress(rig, trial->plan);
        sound = trial->confirmed || check_builds(&rig->session.traces, trial);
    }
    clear_away(rig, kept);
    return sound;
}

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static bool ran_other_code(const struct confirmation *confirmation, const struct trial *trial)
{
    const struct attempt *last =
        trial->attempt_count ? &trial->attempts[trial->attempt_count - 1] : NULL;
    const struct module *module = build_module(trial->prediction);
    if (!last || last->ending != ENDING_FINISHED || trial->saw_code || !module)
        return false;
    complain("%s ended with status %d without taking any lock in the recorded build of %s: the "
             "trace is from another program or another build, or the arguments differ",
             confirmation->program[0], last->exit_status, module->path);
    return true;
}

/* A thread may have to wait for the others about as long as the recorded run lasted. A program that
 * never ends gets an equal part of the time for each attempt, but no less than it needs. */
static bool try_finding(struct rig *rig, struct trial *trial, uint64_t deadline_ns)
{
    const struct confirmation *confirmation = rig->confirmation;
    uint64_t recorded_ns = trial->prediction->model->duration_ns;
    for (uint64_t now; trial->plan && !trial->confirmed && !rig->session.interruption &&
                       trial->attempt_count < confirmation->most_attempts &&
                       (now = monotonic_ns()) < deadline_ns;) {
        uint64_t left_ns = deadline_ns - now;
        uint64_t delay_ns = least(LEAST_DELAY_NS + recorded_ns + recorded_ns / 2, left_ns / 4);
        uint64_t part_ns = left_ns / (confirmation->most_attempts - trial->attempt_count);
        uint64_t needed_ns = least(2 * recorded_ns + DELAYS_PER_ATTEMPT * delay_ns, left_ns);
        if (isatty(STDERR_FILENO))
            complain("steering into %s, attempt %zu of %" PRIu64, trial->prediction->id,
                     trial->attempt_count + 1, confirmation->most_attempts);
        plan_set_tactics(trial->plan, trial->attempt_count, delay_ns);
        if (!make_attempt(rig, trial, now + (part_ns > needed_ns ? part_ns : needed_ns)))
            return false;
    }
    return !ran_other_code(confirmation, trial);
}

static bool try_all(struct rig *rig)
{
    struct confirmation *confirmation = rig->confirmation;
    uint64_t began_ns = monotonic_ns();
    for (size_t i = 0; i < confirmation->count && !confirmation->kept_directory; i++) {
        uint64_t now = monotonic_ns();
        uint64_t left_ns = confirmation->limit_ns - least(now - began_ns, confirmation->limit_ns);
        if (!try_finding(rig, &confirmation->trials[i], now + left_ns / (confirmation->count - i)))
            return false;
    }
    return true;
}

bool confirmation_run(struct confirmation *confirmation)
{
    struct rig rig = {.confirmation = confirmation,
                      .input_offset = lseek(STDIN_FILENO, 0, SEEK_CUR)};
    if (!session_open(&rig.session, confirmation->program, SESSION_SUPERVISE))
        return false;
    const struct program *program = &rig.session.program;
    bool sound = !program->obstacle;
    if (program->obstacle)
        complain("cannot steer the program, because %s", program->obstacle);
    for (size_t i = 0; sound && i < confirmation->count; i++)
        sound = build_check_program(confirmation->trials[i].prediction, program->path);
    sound = sound && try_all(&rig);
    confirmation->interruption = rig.session.interruption;
    session_close(&rig.session);
    return sound;
}
