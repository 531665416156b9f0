/* Recording conditions. */
#ifndef SHIM_RECORD_EVENTS_CONDITIONS_H
#define SHIM_RECORD_EVENTS_CONDITIONS_H

#include "shim/record/events/acquire.h"

struct condition_request {
    struct object condition, mutex;
    describe_function *describe_condition;
    bool releases; /* false for a recursive mutex that stays held */
    struct time_limit limit;
    bool own_clock; /* the call named no clock: the limit is on the condition's */
    struct caller caller;
    int (*block)(const struct condition_request *request);
};

/* Carries out the wait. */
int record_condition_wait(const struct condition_request *request);

/* Call it just before the signal or broadcast. */
void record_signal(const struct object *condition, describe_function *describe, bool to_all,
                   struct caller caller);

#endif
