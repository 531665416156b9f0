/* Our signals while a program runs. They are blocked and taken one at a time, so no handler is
 * installed and the program inherits the dispositions that we did. */
#ifndef ANALYSIS_COMMANDS_LAUNCH_SIGNALS_H
#define ANALYSIS_COMMANDS_LAUNCH_SIGNALS_H

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

struct signals {
    sigset_t held, inherited_mask;
    struct sigaction inherited_sigchld;
    bool stop_requested; /* since we last stopped */
};

bool signal_is_request_to_end(int number);

/* Holds SIGCHLD and the requests to end; with `all`, everything that can be passed on. */
void signals_hold(struct signals *signals, bool all);

/* Back to what we inherited. Signals that are still pending are dropped. */
void signals_release(const struct signals *signals);

/* The same, for a child that is about to become the program. */
void signals_restore_for_exec(const struct signals *signals);

/* False if none came in time. */
bool signals_take(const struct signals *signals, uint64_t timeout_ns, siginfo_t *taken);

/* Passes it on, unless the program has had it too. */
void signals_forward(struct signals *signals, const siginfo_t *taken, pid_t program);

/* The program has stopped: stops us too if job control did it, and returns once we go on. */
void signals_follow_stop(struct signals *signals, int signal_number);

#endif
