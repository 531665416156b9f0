/* The lightswitch: the first of a group to enter a room takes it, and the last to leave gives it
 * back. The count is relaxed where `mutex` protects it. */
#ifndef SHIM_ALGORITHMS_RWLOCK_LIGHTSWITCH_H
#define SHIM_ALGORITHMS_RWLOCK_LIGHTSWITCH_H

#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

static inline bool lightswitch_enter(struct binary_semaphore *mutex, _Atomic uint32_t *count,
                                     struct binary_semaphore *room, struct deadline *deadline)
{
    if (!P(mutex, deadline))
        return false;
    bool entered = LOAD(count, relaxed) > 0 || P(room, deadline);
    if (entered)
        FETCH_ADD(count, 1, release); /* pairs with readers_join() */
    V(mutex);
    return entered;
}

/* The room is given back last, unlike in the textbooks: its next owner may free the lock. */
static inline void lightswitch_leave(struct binary_semaphore *mutex, _Atomic uint32_t *count,
                                     struct binary_semaphore *room)
{
    P(mutex, FOREVER);
    bool last = FETCH_SUB(count, 1, relaxed) == 1;
    V(mutex);
    if (last)
        V(room);
}

#endif
