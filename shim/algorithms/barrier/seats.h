/* Runs a barrier that is written for fixed participants numbered 0 to n-1, each with its own flags.
 *
 * The flags are lent to the barrier while any thread is inside. Arrivals take the seats in order,
 * each as soon as its occupant from the round before has left. */
#ifndef SHIM_ALGORITHMS_BARRIER_SEATS_H
#define SHIM_ALGORITHMS_BARRIER_SEATS_H

#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/await.h"

struct seat {
    uint32_t me, n;
    uint32_t round; /* from 1, when the flags were all zero; it wraps */
    uint32_t width;
    _Atomic uint32_t *rows;
};

/* Participant i's flag number k. */
static inline _Atomic uint32_t *seat_flag(const struct seat *seat, uint32_t i, uint32_t k)
{
    return &seat->rows[(size_t)i * seat->width + k];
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

/* Calls `meet` in a seat with that many flags. True for one thread of each round. */
bool seats_arrive(void *state, uint32_t n, uint32_t flags, void (*meet)(const struct seat *));

#endif
