/* The barrier rounds and semaphore signals that order one thread's epochs against another's. */
#ifndef SHIM_RECORD_THREADS_EPOCHS_H
#define SHIM_RECORD_THREADS_EPOCHS_H

#include "shim/record/locks/operations.h"

/* `round` matters only at a barrier. */
void order_note(struct recorder *self, enum trace_order_kind kind, struct trace_lock *lock,
                uint64_t round);

#endif
