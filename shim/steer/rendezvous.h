/* The threads that are in place, and the search for a whole cycle among them. */
#ifndef SHIM_STEER_RENDEZVOUS_H
#define SHIM_STEER_RENDEZVOUS_H

#include "shim/steer/matching.h"

enum resume {
    RESUME_NOT_YET,
    RESUME_FIRST, /* the cycle is complete */
    RESUME_LATER, /* the same, but another participant needs time to go first */
};

/* Lives on its thread's stack. That thread's holds do not change while it is in the rendezvous. */
struct paused_thread {
    struct candidate candidate;
    uint32_t participant; /* the one that it matches best, or that it has in a complete cycle */
    uint32_t resume;      /* enum resume; relaxed, as it is read again after the latch */
    bool assigned;        /* used by the search */
    struct paused_thread *next;
};

/* If this thread completes a cycle, resumes all of its threads. False if it could not enter. */
bool rendezvous_enter(struct plan *plan, struct paused_thread *paused);
void rendezvous_leave(struct plan *plan, struct paused_thread *paused);

/* Whether a thread is in place as that participant, or with NULL as any. */
bool rendezvous_has(const struct plan_participant *participant);

#endif
