#include "analysis/commands/launch/session.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/launch/directory.h"
#include "analysis/commands/launch/look.h"

/* How long a killed process may take to die, and an aborted one to get through its crash handler
 * and start dumping core. */
#define DYING_NS (5 * SECOND_NS)
#define ABORTING_NS (3 * SECOND_NS)
#define DYING_POLL_NS (10 * MILLISECOND_NS)

/* Polling the traces of many threads is costly, and is then followed by this many times as long a
 * rest. */
enum { POLLING_REST = 400 };

bool session_open(struct session *session, char *const *arguments, enum session_role role)
{
    *session = (struct session){.role = role};
    if (!program_find(&session->program, arguments))
        return false;
    if (!preload_find(&session->preload)) {
        program_free(&session->program);
        return false;
    }
    signals_hold(&session->signals, role == SESSION_TRANSPARENT);
    descendants_track(&session->descendants);
    return true;
}

void session_close(struct session *session)
{
    bool link_in_use =
        session->preload.link_directory && descendants_signal(&session->descendants, 0, 0);
    preload_free(&session->preload, link_in_use);
    traces_free(&session->traces);
    inspector_free(session->inspector);
    descendants_free(&session->descendants);
    program_free(&session->program);
    signals_release(&session->signals);
}

/* In the child. Returns only on failure, with errno set. */
static void become_program(const struct session *session, const struct launch *launch)
{
    const int streams[] = {launch->input, launch->output, launch->errors};
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (streams[fd] && dup2(streams[fd], fd) < 0)
            return;
    if (!launch->outlives_us)
        prctl(PR_SET_PDEATHSIG, SIGKILL);

    struct recorder_settings recorder = launch->recorder;
    /* The slash keeps a space at the end of the name from being trimmed. */
    const char *directory = session->traces.directory;
    if (directory)
        recorder.values[OPTION_OUTPUT] =
            text_format("%s%s", directory, directory[strlen(directory) - 1] <= ' ' ? "/" : "");
    if (session->traces.fallback)
        recorder.values[OPTION_FALLBACK_OUTPUT] = session->traces.fallback;
    recorder.values[OPTION_RUN] = session->traces.mark;
    recorder_export(&recorder);
    if (!session->program.foreign)
        preload_export(&session->preload);
    signals_restore_for_exec(&session->signals);
    program_exec(&session->program);
}

/* Returns 0 or an errno value, which comes back through a pipe that a good exec closes. */
static int spawn(struct session *session, const struct launch *launch)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return errno;
    session->started_ns = monotonic_ns();
    session->pid = fork();
    int error = session->pid < 0 ? errno : 0;
    if (session->pid == 0) {
        become_program(session, launch);
        error = errno;
        _exit(write(ends[1], &error, sizeof error) == sizeof error ? STATUS_ERROR : EXIT_FAILURE);
    }
    close(ends[1]);
    if (session->pid > 0 && read(ends[0], &error, sizeof error) == sizeof error)
        waitpid(session->pid, NULL, 0);
    close(ends[0]);
    return error;
}

bool session_start(struct session *session, const struct launch *launch)
{
    char *directory = NULL;
    if (!recorder_check(&launch->recorder))
        return false;
    if (recorder_choice(&launch->recorder, OPTION_RECORD) == RECORD_ON) {
        char *wanted = recorder_directory(&launch->recorder);
        directory = directory_prepare(wanted);
        free(wanted);
        if (!directory)
            return false;
    }
    traces_free(&session->traces);
    traces_begin(&session->traces, directory, launch->long_wait_ns);
    if (directory && launch->has_fallback)
        traces_add_fallback(&session->traces);
    inspector_free(session->inspector);
    session->inspector = launch->inspection ? inspector_for(launch->inspection, true) : NULL;
    if (session->inspector)
        inspector_add_descendants(session->inspector, &session->descendants.outsiders);
    session->next_sample_ns = session->inspector && launch->samples ? 0 : UINT64_MAX;
    session->asked_to_end_ns = session->next_poll_ns = 0;

    int error = spawn(session, launch);
    session->running = !error;
    if (error)
        program_complain(&session->program, error);
    return session->running;
}

static uint64_t timeval_ns(struct timeval time)
{
    return time.tv_sec * SECOND_NS + time.tv_usec * UINT64_C(1000);
}

uint64_t usage_ns(const struct rusage *usage)
{
    return timeval_ns(usage->ru_utime) + timeval_ns(usage->ru_stime);
}

uint64_t processor_time_ns(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage_ns(&usage);
}

/* Collects the program, and the orphans that have come to us. */
static void reap(struct session *session)
{
    int flags = WNOHANG | (session->role == SESSION_TRANSPARENT ? WUNTRACED : 0);
    int status = 0;
    struct rusage usage;
    for (pid_t pid; (pid = wait4(-1, &status, flags, &usage)) > 0;) {
        if (pid != session->pid || !session->running)
            continue;
        if (WIFSTOPPED(status)) {
            signals_follow_stop(&session->signals, WSTOPSIG(status));
            continue;
        }
        session->running = false;
        session->status = status;
        session->ended_ns = monotonic_ns();
        session->cpu_ns = usage_ns(&usage);
    }
}

void session_look(struct session *session)
{
    if (!session->inspector)
        return;
    inspector_poll(session->inspector, UINT64_MAX);
    inspector_look(session->inspector);
}

/* A signal to the whole process group may have ended the program already. The last look stays. */
static void pass_on(struct session *session, const siginfo_t *taken)
{
    if (signal_is_request_to_end(taken->si_signo)) {
        session_look(session);
        session->asked_to_end_ns = monotonic_ns();
    }
    signals_forward(&session->signals, taken, session->pid);
}

static void handle_next_signal(struct session *session, uint64_t timeout_ns)
{
    siginfo_t taken;
    if (!signals_take(&session->signals, timeout_ns, &taken))
        return;
    if (taken.si_signo == SIGCHLD)
        reap(session);
    else if (session->role == SESSION_SUPERVISE)
        session->interruption = taken.si_signo;
    else if (session->running)
        pass_on(session, &taken);
}

static void poll_traces(struct session *session)
{
    traces_poll(&session->traces, session->running ? 0 : session->pid, session->ended_ns);
}

bool session_wait(struct session *session, uint64_t timeout_ns)
{
    uint64_t now = monotonic_ns();
    uint64_t deadline = now + timeout_ns;
    while (session->running && !session->interruption && now <= deadline) {
        if (now >= session->next_sample_ns)
            session->next_sample_ns = now + inspector_sample(session->inspector, SAMPLING_SHARE);
        handle_next_signal(session, MIN(deadline, session->next_sample_ns) - now);
        now = monotonic_ns();
    }
    if (!session->running || now >= session->next_poll_ns) {
        uint64_t began_ns = processor_time_ns();
        poll_traces(session);
        uint64_t rest_ns = (processor_time_ns() - began_ns) * POLLING_REST;
        session->next_poll_ns = now + (rest_ns > SESSION_POLL_NS ? MIN(rest_ns, SECOND_NS) : 0);
    }
    return session->running && !session->interruption;
}

void session_abort(struct session *session, pid_t pid)
{
    poll_traces(session);
    descendants_signal(&session->descendants, pid, SIGABRT);
    uint64_t deadline = monotonic_ns() + ABORTING_NS;
    while (process_is_dumping_core(pid) ||
           (monotonic_ns() < deadline && descendants_signal(&session->descendants, pid, 0)))
        handle_next_signal(session, DYING_POLL_NS);
}

void session_kill(struct session *session)
{
    poll_traces(session);
    uint64_t deadline = monotonic_ns() + DYING_NS;
    if (session->running)
        kill(session->pid, SIGKILL);
    /* It repeats, since a process may fork between being listed and being killed. */
    while ((descendants_signal(&session->descendants, 0, SIGKILL) || session->running) &&
           monotonic_ns() < deadline)
        handle_next_signal(session, DYING_POLL_NS);
    poll_traces(session);
}

int session_exit_status(const struct session *session)
{
    return WIFSIGNALED(session->status) ? STATUS_SIGNAL + WTERMSIG(session->status)
                                        : WEXITSTATUS(session->status);
}
