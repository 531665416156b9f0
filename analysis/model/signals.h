/* Which signal handlers could end a wait. */
#ifndef ANALYSIS_MODEL_SIGNALS_H
#define ANALYSIS_MODEL_SIGNALS_H

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

#define SIGNAL_BIT(number) (UINT64_C(1) << ((number)-1))

/* `caught` is the mask that /proc calls SigCgt. Faults come only from a thread that runs, and glibc
 * keeps signals 32 and 33 for itself. */
static inline bool signals_can_wake(uint64_t caught)
{
    return caught & ~(SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGFPE) |
                      SIGNAL_BIT(SIGILL) | SIGNAL_BIT(SIGTRAP) | SIGNAL_BIT(SIGSYS) |
                      SIGNAL_BIT(SIGABRT) | SIGNAL_BIT(32) | SIGNAL_BIT(33));
}

#endif
