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
};

/* Lives on the waiter's stack. */
struct futex_wait {
    struct pending_wait wait;
    struct blocked blocked;
};

/* Call it just before the wait. If it returns true, call wait_resume() on `blocked` afterwards,
 * with 0 or the error number. */
bool record_futex_wait(struct futex_wait *waiting, const struct futex_call *call);

/* Call it just before the wake. */
void record_futex_wake(const struct futex_call *call);

#endif
