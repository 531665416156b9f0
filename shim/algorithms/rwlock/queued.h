/* A compact rwlock that starves nobody, under `bravo`: one word, and one first-in, first-out queue.
 *
 * A running thread takes the lock whenever the word allows. Those that fail queue up, readers and
 * writers together, and only the head of the queue keeps trying. A writer at the head stops new
 * readers at once. Any head stops new writers when it has waited for a millisecond. */
#ifndef SHIM_ALGORITHMS_RWLOCK_QUEUED_H
#define SHIM_ALGORITHMS_RWLOCK_QUEUED_H

#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

/* Flags in the reader word. Only the head of the queue sets and clears the last three. */
#define WRITE_LOCKED RWLOCK_FLAG(0)
#define HEAD_WAITS RWLOCK_FLAG(1)
#define READERS_STOPPED RWLOCK_FLAG(2)
#define WRITERS_STOPPED RWLOCK_FLAG(3)

enum access { TO_READ_LOCK, TO_WRITE_LOCK };

struct queued_rwlock {
    struct binary_semaphore queue;
};

/* Fails if the word has a bit of `obstacles`. */
ALWAYS_INLINE bool queued_take(reader_word *readers, enum access access, uint64_t obstacles)
{
    uint64_t word = LOAD(readers, relaxed);
    obstacles |= access == TO_WRITE_LOCK ? WRITE_LOCKED | UINT32_MAX : WRITE_LOCKED;
    while (!(word & obstacles)) {
        uint64_t change = access == TO_WRITE_LOCK ? WRITE_LOCKED : reader_increment(word);
        if (CAS(readers, &word, word + change, acquire)) /* pairs with queued_release() */
            return true;
    }
    return false;
}

ALWAYS_INLINE bool queued_try(reader_word *readers, enum access access)
{
    return queued_take(readers, access,
                       access == TO_WRITE_LOCK ? WRITERS_STOPPED : READERS_STOPPED);
}

/* Subtracts WRITE_LOCKED, or a number of read locks. */
ALWAYS_INLINE void queued_release(reader_word *readers, uint64_t held)
{
    uint64_t word = FETCH_SUB(readers, held, release) - held; /* pairs with queued_take() */
    if (UNLIKELY(word & HEAD_WAITS) && reader_count(word) == 0)
        notify(channel_of(readers, 0));
}

/* A wait is these two calls, the second only if the first succeeds. */
bool queued_reach_head(struct queued_rwlock *lock, reader_word *readers, enum access access,
                       struct deadline *deadline);
bool queued_take_as_head(struct queued_rwlock *lock, reader_word *readers, enum access access,
                         struct deadline *deadline);

#endif
