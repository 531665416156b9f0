/* How long a thread is paused.
 *
 * Each delay that runs out halves the next one at the same point. So a loop costs little more than
 * one pass, and then tries many schedules quickly. After many delays of the shortest length, they
 * are throttled to half of the time. */
#ifndef SHIM_STEER_DELAY_H
#define SHIM_STEER_DELAY_H

#include "shim/record/locks/recorder.h"

/* Shared by all threads. It is only a guide, so lost updates do no harm. */
struct delay_history {
    uint32_t failures;
    uint64_t ended_ns;
};

struct delay {
    struct delay_history *history;
    uint64_t began_ns, length_ns;
    bool awaits_other_process;
};

struct delay delay_begin(struct delay_history *history, uint64_t longest_ns,
                         bool awaits_other_process);

/* Sleeps a little and returns true, unless the time is up. The time is halved while another thread
 * waits for a lock of this one, as that thread may need the lock to get in place. */
bool delay_continue(struct delay *delay, const struct recorder *self);

void delay_nap(void);

#endif
