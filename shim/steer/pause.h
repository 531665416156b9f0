/* The three ways in which a thread is paused. Each is called inside the recorder. */
#ifndef SHIM_STEER_PAUSE_H
#define SHIM_STEER_PAUSE_H

#include "shim/steer/rendezvous.h"

/* If the thread matches a participant, pauses it until all the others are in place or its time is
 * up, and returns true. The caller fills in the candidate, and zeroes the rest. */
bool pause_in_place(struct plan *plan, struct paused_thread *paused);

/* Under a leader: keeps a thread from its outermost lock until its turn, because another thread may
 * have to pass through that lock to get in place. */
void pause_before_outermost(const struct plan *plan, const struct candidate *candidate);

/* Pauses a thread until another is in place. That widens the window between an unlock and a store
 * that belonged under the lock, which may be the only way for the other thread to get there. */
void pause_after_unlock(const struct plan *plan, const struct recorder *self, bool lock_of_cycle);

/* Relaxed: the progress publishes nothing. */
static inline void note_progress(struct plan_participant *participant, enum plan_progress progress)
{
    uint32_t old = LOAD_RELAXED(participant->progress);
    while (old < progress &&
           !__atomic_compare_exchange_n(&participant->progress, &old, progress, false,
                                        __ATOMIC_RELAXED, __ATOMIC_RELAXED))
        continue;
}

#endif
