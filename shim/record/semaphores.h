/* Recording semaphores, which programs use both as locks and as signals. */
#ifndef SHIM_RECORD_SEMAPHORES_H
#define SHIM_RECORD_SEMAPHORES_H

#include "shim/record/acquire.h"

/* Carries out the request. */
int record_take(const struct request *request);

/* Call it just before the post. Safe in a signal handler. */
void record_post(const struct object *object, describe_function *describe, struct caller caller);

/* The thread has written a new dependency. */
void semaphores_note_dependency(struct recorder *self);

#endif
