/* Each candidate has one recorded run, for its waits, and then timed runs with recording off. */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "analysis/base/hash.h"
#include "analysis/base/progress.h"
#include "analysis/base/units.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/compare/compare.h"
#include "analysis/commands/launch/directory.h"
#include "analysis/commands/launch/watcher.h"
#include "analysis/trace/read.h"

/* Without --timeout: the limit on the first run, and on the others by the first one's time. */
#define FIRST_LIMIT_NS (600 * SECOND_NS)
#define LIMIT_BASE_NS (5 * SECOND_NS)
#define LIMIT_AFTER_FAILURE_NS (60 * SECOND_NS)
enum { LIMIT_FACTOR = 10 };

struct runner {
    struct comparison *comparison;
    struct session session;
    char *directory;
    int null;
    FILE *errors;       /* the latest run's stderr */
    off_t input_offset; /* where each run starts in our stdin; -1 if that is not a file */
    size_t done, planned;
};

static const enum trace_type types[PRIMITIVE_COUNT] = {
    [OPTION_MUTEX] = TRACE_MUTEX,
    [OPTION_RWLOCK] = TRACE_RWLOCK,
    [OPTION_SEM] = TRACE_SEMAPHORE,
    [OPTION_BARRIER] = TRACE_BARRIER,
};

static const char *algorithm_of(const struct candidate *candidate)
{
    return option_choice(candidate->primitive, candidate->algorithm);
}

static bool start(struct runner *runner, const struct candidate *candidate, bool recorded)
{
    struct launch launch = {
        .recorder = runner->comparison->recorder,
        .input = runner->input_offset < 0 ? runner->null : 0,
        .output = runner->null,
        .errors = fileno(runner->errors),
        .long_wait_ns = WATCHER_LONG_WAIT_NS,
    };
    const char **values = launch.recorder.values;
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        values[id] = option_choice(id, ALGORITHM_NATIVE);
    values[candidate->primitive] = algorithm_of(candidate);
    values[OPTION_RECORD] = option_choice(OPTION_RECORD, recorded ? RECORD_ON : RECORD_OFF);
    values[OPTION_OUTPUT] = runner->directory;

    if (runner->input_offset >= 0)
        lseek(STDIN_FILENO, runner->input_offset, SEEK_SET);
    if (ftruncate(launch.errors, 0) == 0)
        lseek(launch.errors, 0, SEEK_SET);
    return session_start(&runner->session, &launch);
}

static enum outcome await(struct runner *runner, const struct candidate *candidate)
{
    struct session *session = &runner->session;
    struct analysis_settings analysis = analysis_defaults();
    struct watcher watcher = {.analysis = &analysis, .view = &(struct view_settings){0}};
    uint64_t limit_ns =
        runner->comparison->limit_ns ? runner->comparison->limit_ns : FIRST_LIMIT_NS;
    char activity[64];
    snprintf(activity, sizeof activity, "running with --%s %s",
             option_table[candidate->primitive].flag, algorithm_of(candidate));

    do {
        progress_show(activity, runner->done, runner->planned);
        if (watcher_check(&watcher, &session->traces).certain)
            return OUTCOME_DEADLOCKED;
        if (monotonic_ns() - session->started_ns > limit_ns)
            return OUTCOME_TIMED_OUT;
    } while (session_wait(session, SESSION_POLL_NS));
    return session->status == 0 ? OUTCOME_OK : OUTCOME_FAILED;
}

/* The last line that the run wrote to stderr, or "". */
static const char *last_error_line(const struct runner *runner, char *buffer, off_t size)
{
    int fd = fileno(runner->errors);
    off_t end = lseek(fd, 0, SEEK_END);
    ssize_t length = pread(fd, buffer, size - 1, end < size ? 0 : end - (size - 1));
    while (length > 0 && (unsigned char)buffer[length - 1] <= ' ')
        length--;
    buffer[length > 0 ? length : 0] = '\0';
    const char *newline = strrchr(buffer, '\n');
    return newline ? newline + 1 : buffer;
}

static char *describe_failure(const struct runner *runner, enum outcome outcome)
{
    const struct session *session = &runner->session;
    if (outcome == OUTCOME_DEADLOCKED)
        return text_format("deadlocked");
    if (outcome == OUTCOME_TIMED_OUT)
        return text_format("timed out after %s", duration(runner->comparison->limit_ns).text);
    char buffer[200];
    const char *words = last_error_line(runner, buffer, sizeof buffer);
    const char *colon = *words ? ": " : "";
    if (WIFSIGNALED(session->status))
        return text_format("failed with signal %d (%s)%s%s", WTERMSIG(session->status),
                           strsignal(WTERMSIG(session->status)), colon, words);
    return text_format("failed with status %d%s%s", WEXITSTATUS(session->status), colon, words);
}

/* False if the comparison must stop. */
static bool run_once(struct runner *runner, struct candidate *candidate, bool recorded)
{
    struct session *session = &runner->session;
    if (!start(runner, candidate, recorded))
        return false;
    enum outcome outcome = await(runner, candidate);
    session_kill(session); /* what it left behind would slow the next run */
    runner->done++;
    if (session->interruption)
        return false;
    candidate->outcome = outcome;
    if (outcome != OUTCOME_OK)
        candidate->failure = describe_failure(runner, outcome);
    return true;
}

/* `worst_wait_ns` is the total wait at the lock that the fairness is so far taken from. */
static void count_lock(struct wait_figures *waits, const struct lock *lock, uint64_t *worst_wait_ns)
{
    if (!lock_is_replaceable(lock) || !(lock->acquisitions || lock->wait_ns))
        return;
    waits->used = true;
    if (lock_is_idle_kind(lock))
        return;
    waits->max_wait_ns = MAX(waits->max_wait_ns, lock->max_wait_ns);
    waits->max_overtaken = MAX(waits->max_overtaken, lock->max_overtaken);
    if (lock->wait_ns > *worst_wait_ns) {
        *worst_wait_ns = lock->wait_ns;
        waits->fairness = lock_fairness(lock);
    }
}

static void read_figures(const struct traces *traces, struct wait_figures *figures)
{
    uint64_t worst_wait_ns[PRIMITIVE_COUNT] = {0};
    for (size_t t = 0; t < traces->count; t++) {
        char *error = NULL;
        struct model *model = model_read(traces->items[t].path, &(struct read_options){0}, &error);
        unlink(traces->items[t].path);
        if (!model) {
            complain_and_free(error);
            continue;
        }
        for (size_t i = 0; i < model->lock_count; i++)
            for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
                if (model->locks[i].type == types[id])
                    count_lock(&figures[id], &model->locks[i], &worst_wait_ns[id]);
        model_free(model);
    }
}

static bool run_recorded(struct runner *runner, struct candidate *candidate)
{
    if (!run_once(runner, candidate, true))
        return false;
    read_figures(&runner->session.traces, candidate->figures);
    return true;
}

static bool run_timed(struct runner *runner, struct candidate *candidate)
{
    const struct session *session = &runner->session;
    if (candidate->outcome != OUTCOME_OK) {
        runner->done++;
        return true;
    }
    if (!run_once(runner, candidate, false))
        return false;
    if (candidate->outcome == OUTCOME_OK) {
        size_t cpu_count = candidate->runs;
        APPEND(candidate->cpu_ns, cpu_count) = session->cpu_ns;
        APPEND(candidate->wall_ns, candidate->runs) = session->ended_ns - session->started_ns;
    }
    return true;
}

/* In a new order each time, so that no candidate always follows the same one. */
static bool run_round(struct runner *runner, uint64_t round)
{
    struct comparison *comparison = runner->comparison;
    size_t *order = allocate(comparison->count, sizeof *order);
    for (size_t i = 0; i < comparison->count; i++) {
        size_t other = hash_number(hash_number(HASH_START, round), i) % (i + 1);
        order[i] = order[other];
        order[other] = i;
    }
    complain("timing, round %" PRIu64 " of %" PRIu64, round, comparison->rounds);
    bool going = true;
    for (size_t i = 0; going && i < comparison->count; i++)
        going = run_timed(runner, &comparison->candidates[order[i]]);
    free(order);
    return going;
}

static bool settle_limit(struct runner *runner, const struct candidate *native)
{
    struct comparison *comparison = runner->comparison;
    if (comparison->limit_ns)
        return true;
    if (native->outcome == OUTCOME_TIMED_OUT) {
        complain("%s did not end within %s; give it less to do, or set --timeout",
                 comparison->program[0], duration(FIRST_LIMIT_NS).text);
        return false;
    }
    comparison->limit_ns =
        (native->outcome == OUTCOME_OK ? LIMIT_BASE_NS : LIMIT_AFTER_FAILURE_NS) +
        LIMIT_FACTOR * (runner->session.ended_ns - runner->session.started_ns);
    return true;
}

/* False if there is nothing to compare. */
static bool add_candidates(struct comparison *comparison)
{
    const struct candidate native = comparison->candidates[0];
    bool listed = false, used = false;
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        listed |= comparison->chosen[id] != 0;
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++) {
        if (!listed && native.figures[id].used)
            comparison->chosen[id] = UINT64_MAX;
        if (comparison->chosen[id] && !native.figures[id].used)
            complain("warning: the first run used nothing that --%s replaces",
                     option_table[id].flag);
        used |= comparison->chosen[id] != 0;
        for (size_t algorithm = ALGORITHM_NATIVE + 1; option_choice(id, algorithm); algorithm++)
            if (comparison->chosen[id] >> algorithm & 1)
                APPEND(comparison->candidates, comparison->count) =
                    (struct candidate){.primitive = id, .algorithm = algorithm};
    }
    if (!used)
        complain("nothing to compare: %s used no mutex, rwlock, semaphore or barrier that can be "
                 "replaced%s%s",
                 comparison->program[0], native.failure ? ", and " : "",
                 native.failure ? native.failure : "");
    return used;
}

/* True if there is something to show, even after an interruption. */
static bool run_all(struct runner *runner)
{
    struct comparison *comparison = runner->comparison;
    APPEND(comparison->candidates, comparison->count) = (struct candidate){0};
    runner->planned = 1;
    if (!run_recorded(runner, comparison->candidates) ||
        !settle_limit(runner, comparison->candidates) || !add_candidates(comparison))
        return false;

    runner->planned = comparison->count * (1 + comparison->rounds);
    uint64_t first_ns = runner->session.ended_ns - runner->session.started_ns;
    complain("recording %s; %s in all, or about %s at the pace of the first",
             counted(comparison->count, "algorithm").text, counted(runner->planned, "run").text,
             duration(first_ns * runner->planned).text);
    for (size_t i = 1; i < comparison->count; i++)
        if (!run_recorded(runner, &comparison->candidates[i]))
            return false;
    for (uint64_t round = 1; round <= comparison->rounds; round++)
        if (!run_round(runner, round))
            return runner->session.interruption != 0;
    return true;
}

static bool open_runner(struct runner *runner)
{
    if (runner->session.program.obstacle) {
        complain("nothing to compare: %s, so its locks cannot be replaced",
                 runner->session.program.obstacle);
        return false;
    }
    struct stat input;
    bool is_file = fstat(STDIN_FILENO, &input) == 0 && S_ISREG(input.st_mode);
    runner->input_offset = is_file ? lseek(STDIN_FILENO, 0, SEEK_CUR) : -1;
    runner->directory = directory_make_temporary("");
    if (!runner->directory)
        return false;
    char *errors = text_format("%s/stderr", runner->directory);
    runner->null = open("/dev/null", O_RDWR | O_CLOEXEC);
    runner->errors = runner->null < 0 ? NULL : fopen(errors, "w+e");
    if (!runner->errors)
        complain("cannot open %s: %s", runner->null < 0 ? "/dev/null" : errors, strerror(errno));
    free(errors);
    return runner->errors != NULL;
}

static void close_runner(struct runner *runner)
{
    if (runner->errors)
        fclose(runner->errors);
    if (runner->null >= 0)
        close(runner->null);
    if (runner->directory)
        directory_remove(runner->directory);
    free(runner->directory);
    session_close(&runner->session);
}

bool comparison_measure(struct comparison *comparison)
{
    struct runner runner = {.comparison = comparison, .null = -1};
    if (!session_open(&runner.session, comparison->program, SESSION_SUPERVISE))
        return false;
    bool measured = open_runner(&runner) && run_all(&runner);
    progress_clear();
    comparison->interruption = runner.session.interruption;
    close_runner(&runner);
    return measured;
}

void comparison_free(struct comparison *comparison)
{
    for (size_t i = 0; i < comparison->count; i++) {
        free(comparison->candidates[i].failure);
        free(comparison->candidates[i].wall_ns);
        free(comparison->candidates[i].cpu_ns);
    }
    free(comparison->candidates);
}
