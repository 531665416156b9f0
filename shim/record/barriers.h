/* Recording barriers. */
#ifndef SHIM_RECORD_BARRIERS_H
#define SHIM_RECORD_BARRIERS_H

#include "shim/record/acquire.h"

/* Carries out the wait. The primitive needs only `describe` and `block`. */
int record_barrier_wait(const struct request *request);

#endif
