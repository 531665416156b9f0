/* The readers' lightswitch: the first to enter the room takes it, and the last to leave gives it
 * back. The count is relaxed where `mutex` protects it. */
#ifndef SHIM_ALGORITHMS_RWLOCK_LIGHTSWITCH_H
#define SHIM_ALGORITHMS_RWLOCK_LIGHTSWITCH_H

#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

static inline bool lightswitch_enter(struct binary_semaphore *mutex, reader_word *readers,
                                     struct binary_semaphore *room, struct deadline *deadline)
{
    if (!P(mutex, deadline))
        return false;
    uint64_t word = LOAD(readers, relaxed);
    bool entered = reader_count(word) > 0 || P(room, deadline);
    if (entered)
        FETCH_ADD(readers, reader_increment(word), release); /* pairs with readers_join() */
    V(mutex);
    return entered;
}

/* The room is given back last, unlike in the textbooks: its next owner may free the lock. */
static inline void lightswitch_leave(struct binary_semaphore *mutex, reader_word *readers,
                                     struct binary_semaphore *room)
{
    P(mutex, FOREVER);
    bool last = reader_count(FETCH_SUB(readers, 1, relaxed)) == 1;
    V(mutex);
    if (last)
        V(room);
}

#endif
