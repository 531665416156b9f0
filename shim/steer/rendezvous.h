/* The threads that are in place, and the search for a whole cycle among them. */
#ifndef SHIM_STEER_RENDEZVOUS_H
#define SHIM_STEER_RENDEZVOUS_H

#include "shim/steer/matching.h"

enum resume {
    RESUME_NOT_YET,
    RESUME_FIRST, /* the cycle is complete: make the request */
    RESUME_LATER, /* the same, once the cycle's writers have had time to queue */
};

/* Lives on its thread's stack. While it is on the rendezvous, that thread's holds do not change. */
struct paused_thread {
    struct candidate candidate;
    uint32_t participant; /* the one that it fits best */
    uint32_t resume;      /* enum resume */
    bool assigned;        /* for the search */
    struct paused_thread *next;
};

/* Resumes all the threads of a cycle that this one completes. False if it could not be put on. */
bool rendezvous_enter(struct plan *plan, struct paused_thread *paused);
void rendezvous_leave(struct paused_thread *paused);

/* Whether anybody is in the place of that participant. */
bool rendezvous_has(const struct plan_participant *participant);

#endif
