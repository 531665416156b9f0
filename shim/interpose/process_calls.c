/* dlopen, fork and the installing of signal handlers. Each is noted, and goes ahead unchanged. */
#include <dlfcn.h>
#include <signal.h>
#include <unistd.h>

#include "shim/interpose/entry.h"
#include "shim/platform/next_definition.h"
#include "shim/record/events/process_calls.h"

/* dlopen looks at its return address for RUNPATH and the namespace, so it is reached by a jump. */
FORWARDING_ENTRY(dlopen, choose_dlopen)
{
    record_loader_call(arguments[0] && !(arguments[1] & RTLD_NOLOAD), CALLER);
    return (void *)NEXT_FOR(dlopen, return_address);
}

EXPORT pid_t fork(void)
{
    record_fork_begin();
    pid_t pid = NEXT(fork)();
    record_fork_end(pid, CALLER);
    return pid;
}

static void note_handler(int number, sighandler_t handler, bool blocks_itself)
{
    if (handler != SIG_DFL && handler != SIG_IGN)
        record_signal_handler(number, blocks_itself);
}

EXPORT int sigaction(int number, const struct sigaction *action, struct sigaction *old)
{
    if (action)
        note_handler(number, action->sa_handler, !(action->sa_flags & SA_NODEFER));
    return NEXT(sigaction)(number, action, old);
}

EXPORT sighandler_t signal(int number, sighandler_t handler)
{
    note_handler(number, handler, true);
    return NEXT(signal)(number, handler);
}

/* This is signal() in a program compiled for strict ISO C. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
EXPORT sighandler_t __sysv_signal(int number, sighandler_t handler)
{
    note_handler(number, handler, false);
    return NEXT(__sysv_signal)(number, handler);
}
