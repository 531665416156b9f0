/* Recording barriers. */
#ifndef SHIM_RECORD_EVENTS_BARRIERS_H
#define SHIM_RECORD_EVENTS_BARRIERS_H

#include "shim/record/events/acquire.h"

/* Carries out the wait. The primitive needs only `describe` and `block`. */
int record_barrier_wait(const struct request *request);

#endif
