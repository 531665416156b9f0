/* A condition variable: a queue, and nothing else. It needs only the object's address, so the
 * object may be freed as soon as its waiters are woken. */
#ifndef SHIM_ALGORITHMS_BASE_CONDITION_H
#define SHIM_ALGORITHMS_BASE_CONDITION_H

#include "shim/algorithms/base/wait_queue.h"

/* A wait is: enqueue, unlock the mutex, await, lock the mutex. */
void condition_enqueue(const void *condition, struct waiter *waiter);
bool condition_await(const void *condition, struct waiter *waiter, struct deadline *deadline);

/* Leaves the queue without waiting, and passes on any signal that the waiter took. */
void condition_abandon(const void *condition, struct waiter *waiter);

void condition_signal(const void *condition);
void condition_broadcast(const void *condition);
bool condition_has_waiters(const void *condition);

#endif
