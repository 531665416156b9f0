/* Running the program under a plan, again and again, and watching for the hang. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/confirm/build.h"
#include "analysis/commands/confirm/confirm.h"
#include "analysis/commands/launch/directory.h"
#include "analysis/commands/launch/watcher.h"
#include "analysis/trace/read.h"

#define POLL_NS (20 * MILLISECOND_NS)
#define LONG_WAIT_NS (50 * MILLISECOND_NS)
#define DAEMONIZING_NS (500 * MILLISECOND_NS) /* until a child that lives on has its own trace */
#define LEAST_DELAY_NS (300 * MILLISECOND_NS)
#define LEAST_STALL_NS SECOND_NS

/* The delays of one attempt add up to about this many times the plan's. */
enum { DELAYS_PER_ATTEMPT = 8 };

struct runner {
    struct confirmation *confirmation;
    struct session session;
    struct analysis_settings analysis; /* for the live program */
    off_t input_offset;                /* negative if stdin cannot be rewound */

    /* Of the current attempt. */
    char *directory;
    int plan_fd, log_fd;
};

static int create_file(const struct runner *runner, const char *name, char **path)
{
    *path = text_format("%s/%s", runner->directory, name);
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
static bool choose_streams(struct runner *runner, struct launch *launch)
{
    if (runner->input_offset >= 0)
        lseek(STDIN_FILENO, runner->input_offset, SEEK_SET);
    if (!runner->confirmation->keep) {
        launch->output = runner->confirmation->stdout_is_ours ? STDERR_FILENO : 0;
        return true;
    }
    char *path;
    launch->output = launch->errors = runner->log_fd = create_file(runner, "output", &path);
    free(path);
    return runner->log_fd >= 0;
}

static bool start(struct runner *runner, const struct target *target)
{
    struct launch launch = {
        .recorder = runner->confirmation->recorder,
        .outlives_us = runner->confirmation->keep,
        .long_wait_ns = LONG_WAIT_NS,
        .inspection = &runner->analysis.read,
    };
    char *path;
    runner->plan_fd = create_file(runner, "plan", &path);
    size_t size = plan_size(target->plan->participant_count);
    bool written =
        runner->plan_fd >= 0 && write(runner->plan_fd, target->plan, size) == (ssize_t)size;
    if (runner->plan_fd >= 0 && !written)
        complain("cannot write %s: %s", path, strerror(errno ? errno : ENOSPC));
    choose_algorithms(&launch.recorder, target->prediction->model);
    launch.recorder.values[OPTION_RECORD] = option_choice(OPTION_RECORD, RECORD_ON);
    launch.recorder.values[OPTION_OUTPUT] = runner->directory;
    launch.recorder.values[OPTION_PLAN] = path;
    bool started =
        written && choose_streams(runner, &launch) && session_start(&runner->session, &launch);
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

/* False once the program is over. One that daemonizes goes on after the process that we started. */
static bool wait_a_little(struct session *session)
{
    siginfo_t taken;
    if (!session->running && signals_take(&session->signals, POLL_NS, &taken) &&
        taken.si_signo != SIGCHLD)
        session->interruption = taken.si_signo;
    return session_wait(session, POLL_NS) || traces_any_running(&session->traces) ||
           (monotonic_ns() < session->ended_ns + DAEMONIZING_NS &&
            descendants_signal(&session->descendants, 0, 0));
}

static enum ending watch(struct runner *runner, struct target *target, uint64_t deadline_ns)
{
    struct session *session = &runner->session;
    struct watcher watcher = {.analysis = &runner->analysis, .inspector = session->inspector};
    while (wait_a_little(session) && !session->interruption) {
        struct analysis live;
        if (watcher_look(&watcher, &session->traces, &live) &&
            confirmation_note_hangs(runner->confirmation, target, &live))
            return target->confirmed_by ? ENDING_CONFIRMED : ENDING_OTHER_DEADLOCK;
        if (monotonic_ns() > deadline_ns)
            return ENDING_TIMED_OUT;
    }
    return session->interruption ? ENDING_INTERRUPTED : ENDING_FINISHED;
}

/* The program could write to the file, so only the progress is taken from it. */
static void collect_progress(const struct runner *runner, struct plan *plan)
{
    size_t size = plan_size(plan->participant_count);
    struct plan *used = allocate(1, size);
    if (pread(runner->plan_fd, used, size, 0) == (ssize_t)size) {
        plan->most_in_place = used->most_in_place;
        for (size_t i = 0; i < plan->participant_count; i++)
            if (used->participants[i].progress <= PLAN_IN_PLACE)
                plan->participants[i].progress = used->participants[i].progress;
    }
    free(used);
}

/* False if the program has turned out to be another build. */
static bool check_builds(const struct traces *traces, struct target *target)
{
    enum build_evidence evidence = BUILD_UNSEEN;
    for (size_t i = 0; i < traces->count && evidence == BUILD_UNSEEN && !target->saw_code; i++) {
        struct recording run;
        if (!read_quietly(&run, traces->items[i].path))
            continue;
        evidence = build_check_run(target->prediction, run.models[0]);
        target->saw_code = evidence == BUILD_SAME;
        recording_free(&run);
    }
    return evidence != BUILD_OTHER;
}

static void clean_up(struct runner *runner, bool kept)
{
    if (runner->plan_fd >= 0)
        close(runner->plan_fd);
    if (runner->log_fd >= 0)
        close(runner->log_fd);
    if (kept) {
        runner->confirmation->kept_directory = runner->directory;
        return;
    }
    directory_remove(runner->directory);
    free(runner->directory);
}

static bool make_attempt(struct runner *runner, struct target *target, uint64_t deadline_ns)
{
    runner->plan_fd = runner->log_fd = -1;
    runner->directory = directory_make_temporary("");
    if (!runner->directory)
        return false;
    bool sound = start(runner, target);
    bool kept = false;
    if (sound) {
        struct attempt attempt = {.ending = watch(runner, target, deadline_ns)};
        if (attempt.ending == ENDING_FINISHED)
            attempt.exit_status = session_exit_status(&runner->session);
        APPEND(target->attempts, target->attempt_count) = attempt;
        bool hung = attempt.ending == ENDING_CONFIRMED || attempt.ending == ENDING_OTHER_DEADLOCK;
        kept = hung && runner->confirmation->keep;
        if (!kept)
            session_kill(&runner->session);
        collect_progress(runner, target->plan);
        sound = target->confirmed_by || check_builds(&runner->session.traces, target);
    }
    clean_up(runner, kept);
    return sound;
}

static bool ran_other_code(const struct confirmation *confirmation, const struct target *target)
{
    const struct attempt *last =
        target->attempt_count ? &target->attempts[target->attempt_count - 1] : NULL;
    const struct module *module = build_module(target->prediction);
    if (!last || last->ending != ENDING_FINISHED || target->saw_code || !module)
        return false;
    complain("%s ended with status %d without taking any lock in the recorded build of %s: the "
             "trace is from another program or another build, or the arguments differ",
             confirmation->program[0], last->exit_status, module->path);
    return true;
}

/* From the start of the first of the finding's processes to the end of the last. */
static uint64_t recorded_time(const struct finding *prediction)
{
    uint64_t first_ns = prediction->model->started_realtime_ns;
    uint64_t last_ns = first_ns + prediction->model->duration_ns;
    for (size_t i = 0; i < prediction->step_count; i++) {
        const struct model *process = step_process(prediction, &prediction->steps[i]);
        first_ns = MIN(first_ns, process->started_realtime_ns);
        last_ns = MAX(last_ns, process->started_realtime_ns + process->duration_ns);
    }
    return last_ns - first_ns;
}

/* A thread may have to wait for the others about as long as the recorded run lasted. A program that
 * never ends gets an equal part of the time for each attempt, but no less than it needs. */
static bool try_finding(struct runner *runner, struct target *target, uint64_t deadline_ns)
{
    const struct confirmation *confirmation = runner->confirmation;
    uint64_t recorded_ns = recorded_time(target->prediction);
    for (uint64_t now; !target->confirmed_by && !confirmation->kept_directory &&
                       !runner->session.interruption &&
                       target->attempt_count < confirmation->most_attempts &&
                       (now = monotonic_ns()) < deadline_ns;) {
        uint64_t left_ns = deadline_ns - now;
        uint64_t delay_ns = MIN(LEAST_DELAY_NS + recorded_ns + recorded_ns / 2, left_ns / 4);
        uint64_t part_ns = left_ns / (confirmation->most_attempts - target->attempt_count);
        uint64_t needed_ns = MIN(2 * recorded_ns + DELAYS_PER_ATTEMPT * delay_ns, left_ns);
        if (isatty(STDERR_FILENO))
            complain("steering into %s, attempt %zu of %" PRIu64, target->prediction->id,
                     target->attempt_count + 1, confirmation->most_attempts);
        plan_set_strategy(target->plan, target->attempt_count, delay_ns);
        /* A shorter wait might be for a thread that is only paused. */
        runner->analysis.detect.stall_ns =
            MAX(LEAST_STALL_NS, plan_delay_ns(target->plan, target->plan->leader != PLAN_NOBODY));
        if (!make_attempt(runner, target, now + MAX(part_ns, needed_ns)))
            return false;
    }
    return !ran_other_code(confirmation, target);
}

static bool is_pending(const struct target *target)
{
    return target->chosen && target->plan && !target->confirmed_by;
}

static bool try_all(struct runner *runner)
{
    struct confirmation *confirmation = runner->confirmation;
    struct target *end = confirmation->targets + confirmation->count;
    uint64_t began_ns = monotonic_ns();
    for (struct target *target = confirmation->targets; target < end; target++) {
        if (!is_pending(target))
            continue;
        size_t pending = 1;
        for (const struct target *later = target + 1; later < end; later++)
            pending += is_pending(later);
        uint64_t now = monotonic_ns();
        uint64_t left_ns = confirmation->limit_ns - MIN(now - began_ns, confirmation->limit_ns);
        if (!try_finding(runner, target, now + left_ns / pending))
            return false;
    }
    return true;
}

bool confirmation_run(struct confirmation *confirmation)
{
    struct runner runner = {.confirmation = confirmation,
                            .analysis = analysis_defaults(),
                            .input_offset = lseek(STDIN_FILENO, 0, SEEK_CUR)};
    if (!session_open(&runner.session, confirmation->program, SESSION_SUPERVISE))
        return false;
    const struct program *program = &runner.session.program;
    bool sound = !program->obstacle;
    if (program->obstacle)
        complain("cannot steer the program, because %s", program->obstacle);
    for (size_t i = 0; sound && i < confirmation->count; i++)
        sound = !confirmation->targets[i].chosen ||
                build_check_program(confirmation->targets[i].prediction, program->path);
    sound = sound && try_all(&runner);
    confirmation->interruption = runner.session.interruption;
    session_close(&runner.session);
    return sound;
}
