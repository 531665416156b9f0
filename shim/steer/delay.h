/* How long a thread is kept waiting.
 *
 * Each delay that leads to nothing halves the next of its kind, so a loop costs little more than
 * one pass, and then tries many schedules quickly. Once they have long been at their shortest, they
 * take at most half of the time. */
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
};

struct delay delay_begin(struct delay_history *history, uint64_t longest_ns);

/* Sleeps a little and returns true, unless the time is up. That comes sooner for a thread that
 * holds what another waits for, which may need it to get to its own place. */
bool delay_continue(struct delay *delay, const struct recorder *self);

void delay_nap(void);

#endif
