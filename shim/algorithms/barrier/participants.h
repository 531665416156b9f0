/* Runs a barrier that is written for fixed participants numbered 0 to n-1, each with its own flags.
 *
 * The flags are attached to the barrier while any thread is inside. Threads take the numbers in
 * order of arrival, each as soon as the thread that had it in the round before has left. */
#ifndef SHIM_ALGORITHMS_BARRIER_PARTICIPANTS_H
#define SHIM_ALGORITHMS_BARRIER_PARTICIPANTS_H

#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/await.h"

struct participant {
    uint32_t me, n;
    uint32_t round; /* from 1, when the flags were all zero; it wraps */
    uint32_t width;
    _Atomic uint32_t *rows;
};

/* Participant i's flag number k. */
static inline _Atomic uint32_t *participant_flag(const struct participant *self, uint32_t i,
                                                 uint32_t k)
{
    return &self->rows[(size_t)i * self->width + k];
}

static inline void flag_set(_Atomic uint32_t *flag, uint32_t value)
{
    STORE(flag, value, release); /* pairs with flag_await() */
    notify(channel_of(flag, 0));
}

/* Until the flag has reached `value`, counting modulo 2^32. */
static inline void flag_await(_Atomic uint32_t *flag, uint32_t value)
{
    AWAIT((int32_t)(LOAD(flag, acquire) - value) >= 0, channel_of(flag, 0), FOREVER);
}

/* Calls `meet` as the next participant. Each has `flags` flags. True for one thread of each round.
 */
bool participants_arrive(void *state, uint32_t n, uint32_t flags,
                         void (*meet)(const struct participant *));

#endif
