#include "analysis/commands/launch/signals.h"

#include <fcntl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "analysis/base/memory.h"

static const int requests_to_end[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};

bool signal_is_request_to_end(int number)
{
    for (size_t i = 0; i < COUNT_OF(requests_to_end); i++)
        if (requests_to_end[i] == number)
            return true;
    return false;
}

void signals_hold(struct signals *signals, bool all)
{
    *signals = (struct signals){0};
    sigemptyset(&signals->held);
    sigaddset(&signals->held, SIGCHLD);
    for (size_t i = 0; i < COUNT_OF(requests_to_end); i++) {
        struct sigaction action;
        if (sigaction(requests_to_end[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&signals->held, requests_to_end[i]);
    }
    if (all)
        sigfillset(&signals->held);
    sigprocmask(SIG_BLOCK, &signals->held, &signals->inherited_mask);
    /* An ignored SIGCHLD would discard the program's exit status. */
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &signals->inherited_sigchld);
}

void signals_restore_for_exec(const struct signals *signals)
{
    sigaction(SIGCHLD, &signals->inherited_sigchld, NULL);
    sigprocmask(SIG_SETMASK, &signals->inherited_mask, NULL);
}

void signals_release(const struct signals *signals)
{
    siginfo_t dropped;
    while (signals_take(signals, 0, &dropped))
        continue;
    signals_restore_for_exec(signals);
}

bool signals_take(const struct signals *signals, uint64_t timeout_ns, siginfo_t *taken)
{
    struct timespec timeout = {(time_t)(timeout_ns / 1000000000), (long)(timeout_ns % 1000000000)};
    return sigtimedwait(&signals->held, taken, &timeout) > 0;
}

static bool is_stop_request(int number)
{
    return number == SIGTSTP || number == SIGTTIN || number == SIGTTOU;
}

/* A terminal signals a whole process group, but its hang-up goes to the session's leader alone. */
static bool came_from_terminal(const siginfo_t *taken)
{
    int number = taken->si_signo;
    if (taken->si_code != SI_KERNEL)
        return false;
    if (number == SIGHUP)
        return getsid(0) != getpid();
    return number == SIGINT || number == SIGQUIT || number == SIGWINCH || is_stop_request(number);
}

/* `fg` continues the whole group. Asking uses the event up. */
static bool was_continued(pid_t program)
{
    siginfo_t event = {0};
    return waitid(P_PID, program, &event, WCONTINUED | WNOHANG) == 0 && event.si_pid == program;
}

static bool needs_forwarding(const siginfo_t *taken, pid_t program)
{
    /* Ours is a SIGPIPE or SIGXFSZ from a write; the program's is most likely kill(0, ...). */
    if (taken->si_code == SI_USER && (taken->si_pid == getpid() || taken->si_pid == program))
        return false;
    if (taken->si_signo == SIGCONT)
        return !was_continued(program);
    return !came_from_terminal(taken) || getpgid(program) != getpgrp();
}

void signals_forward(struct signals *signals, const siginfo_t *taken, pid_t program)
{
    signals->stop_requested |= is_stop_request(taken->si_signo);
    if (!needs_forwarding(taken, program))
        return;
    if (taken->si_code == SI_QUEUE)
        sigqueue(program, taken->si_signo, taken->si_value);
    else
        kill(program, taken->si_signo);
}

static bool is_foreground_job(void)
{
    int terminal = open("/dev/tty", O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (terminal < 0)
        return false;
    bool foreground = tcgetpgrp(terminal) == getpgrp();
    close(terminal);
    return foreground;
}

void signals_follow_stop(struct signals *signals, int signal_number)
{
    /* Whoever stopped the program alone will continue it alone, and would leave us stopped. */
    if (signal_number == SIGSTOP && !signals->stop_requested && !is_foreground_job())
        return;
    signals->stop_requested = false;

    sigset_t stop;
    sigemptyset(&stop);
    sigaddset(&stop, signal_number);
    raise(signal_number);
    sigprocmask(SIG_UNBLOCK, &stop, NULL);
    sigprocmask(SIG_BLOCK, &stop, NULL);
}
