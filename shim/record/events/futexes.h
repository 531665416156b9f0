/* Recording the futex calls that libraries make through syscall(). A futex has no life of its own:
 * it is a word that has been waited on or woken. The analyzer judges what it was used as. */
#ifndef SHIM_RECORD_EVENTS_FUTEXES_H
#define SHIM_RECORD_EVENTS_FUTEXES_H

#include "shim/record/waits/wakes.h"

struct futex_call {
    void *word;
    bool shared;    /* other processes may use the word */
    bool timed;     /* of a wait */
    uint32_t value; /* what a wait expects; how many threads a wake wakes */
    struct caller caller;
    int (*block)(struct futex_call *call); /* carries out a wait; returns 0 or an error number */
};

void record_futex_wait(struct futex_call *call);

/* Call it just before the wake. */
void record_futex_wake(const struct futex_call *call);

#endif
