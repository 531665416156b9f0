#include "shim/record/locks/signal_handlers.h"

#include <signal.h>

#include "shim/platform/syscall.h"
#include "shim/record/store/fields.h"

enum { LAST_SIGNAL = 64 };

#define BIT(number) (UINT64_C(1) << ((number)-1))
#define FAULTS                                                                             \
    (BIT(SIGSEGV) | BIT(SIGBUS) | BIT(SIGFPE) | BIT(SIGILL) | BIT(SIGTRAP) | BIT(SIGSYS) | \
     BIT(SIGABRT))

uint64_t signals_caught;
static uint64_t never_blocked; /* by their own handlers */

bool signals_note_handler(int number, bool blocks_itself)
{
    if (number < 1 || number > LAST_SIGNAL || BIT(number) & FAULTS)
        return false;
    bool is_new = !(LOAD_RELAXED(signals_caught) & BIT(number));
    SET_BITS(signals_caught, BIT(number));
    if (!blocks_itself)
        SET_BITS(never_blocked, BIT(number));
    return is_new;
}

static uint64_t blocked_signals(void)
{
    uint64_t blocked = 0;
    SYSCALL(SYS_rt_sigprocmask, SIG_BLOCK, NULL, &blocked, sizeof blocked);
    return blocked;
}

uint64_t signals_exposed(void)
{
    uint64_t caught = LOAD_RELAXED(signals_caught);
    return caught ? caught & ~blocked_signals() : 0;
}

/* The kernel blocks a signal while its handler runs. */
uint64_t signals_being_handled(void)
{
    uint64_t blocked = blocked_signals();
    uint64_t candidates = blocked & LOAD_RELAXED(signals_caught);
    return candidates || blocked & FAULTS ? candidates : LOAD_RELAXED(never_blocked);
}
