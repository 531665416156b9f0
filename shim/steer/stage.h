/* The threads that are in place, and the search for a whole cycle among them. */
#ifndef SHIM_STEER_STAGE_H
#define SHIM_STEER_STAGE_H

#include "shim/steer/roles.h"

enum cue {
    CUE_NONE,
    CUE_FIRST, /* the cycle is complete: make the request */
    CUE_LATER, /* the same, once the cycle's writers have had time to queue */
};

/* Lives on its thread's stack. While it is on the stage, that thread's holds do not change. */
struct actor {
    struct candidate candidate;
    uint32_t role; /* the one that it fits best */
    uint32_t cue;  /* enum cue */
    bool cast;     /* for the search */
    struct actor *next;
};

/* Cues all the actors of a cycle that this one completes. False if it could not be put on. */
bool stage_enter(struct plan *plan, struct actor *actor);
void stage_leave(struct actor *actor);

/* Whether anybody is in the place of that role. */
bool stage_has(const struct plan_role *role);

#endif
