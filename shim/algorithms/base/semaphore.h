/* Dijkstra's semaphore with a first-in, first-out queue, from which most of the rest is built.
 *
 * A negative value counts the blocked threads. V hands its permit straight to the first of them, so
 * nobody can slip in between. */
#ifndef SHIM_ALGORITHMS_BASE_SEMAPHORE_H
#define SHIM_ALGORITHMS_BASE_SEMAPHORE_H

#include "shim/algorithms/base/wait_queue.h"

/* A semaphore whose zeroed state has the value 0. */
struct semaphore {
    _Atomic int32_t count;
};

/* A semaphore whose zeroed state has the value 1. */
struct binary_semaphore {
    _Atomic int32_t count;
};

/* As `struct semaphore`, and V is async-signal-safe. */
struct handler_semaphore {
    _Atomic int32_t count;
};

/* Any of the three. */
struct any_semaphore {
    _Atomic int32_t *count;
    int32_t empty; /* the count that stands for the value 0 */
    enum queue_use use;
};

/* clang-format off */
#define ANY_SEMAPHORE(s) ((struct any_semaphore){ \
    &(s)->count, \
    _Generic(s, struct binary_semaphore *: -1, default: 0), \
    _Generic(s, struct handler_semaphore *: QUEUE_FOR_HANDLERS, default: QUEUE_FOR_THREADS)})
/* clang-format on */

#define P(s, deadline) semaphore_wait(ANY_SEMAPHORE(s), deadline)
#define TRY_P(s) semaphore_try(ANY_SEMAPHORE(s))
#define V(s) semaphore_post(ANY_SEMAPHORE(s))

/* V without the wake-up. The caller must notify() the result, unless that is NO_CHANNEL. */
#define V_WITHOUT_WAKE(s) semaphore_post_without_wake(ANY_SEMAPHORE(s))

bool semaphore_wait(struct any_semaphore semaphore, struct deadline *deadline);
channel semaphore_post_without_wake(struct any_semaphore semaphore);

/* False, having done nothing, if the value would overflow. */
bool semaphore_post(struct any_semaphore semaphore);

static inline bool semaphore_try(struct any_semaphore semaphore)
{
    int32_t count = LOAD(semaphore.count, relaxed);
    while (count > semaphore.empty)
        if (CAS(semaphore.count, &count, count - 1, acquire)) /* pairs with V */
            return true;
    return false;
}

#endif
