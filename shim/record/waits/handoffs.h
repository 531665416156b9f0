/* Blame where each thread sleeps on a futex word of its own, as in Abseil and TBB.
 *
 * The waiters of such a lock wake each other in turn, so one wait lasts through several holds while
 * its word sees only the last release. Each wake therefore adds a link to a chain: its stack, its
 * time, and the wake that woke this waker. A waiter follows the chain back to the start of its
 * wait, and charges each link with the time since the one before. */
#ifndef SHIM_RECORD_WAITS_HANDOFFS_H
#define SHIM_RECORD_WAITS_HANDOFFS_H

#include "shim/record/waits/waits.h"

/* Returns the number of the new link, or 0. */
uint32_t handoff_link(struct recorder *self, trace_ref stack, uint64_t now);

/* After wait_leave(), with the queue open. */
void handoffs_charge(struct recorder *self, const struct pending_wait *wait);

#endif
