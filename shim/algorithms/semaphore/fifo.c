/* Dijkstra's blocking semaphore (1965): the value goes negative to count a queue of blocked
 * threads, and a post wakes the first.
 *
 * First come, first served. Other algorithms are built from it, so it lives in base/semaphore.c. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

static bool try_take(void *state)
{
    struct handler_semaphore *semaphore = state;
    return TRY_P(semaphore);
}

static bool take(void *state, struct deadline *deadline)
{
    struct handler_semaphore *semaphore = state;
    return P(semaphore, deadline);
}

static bool give(void *state)
{
    struct handler_semaphore *semaphore = state;
    return V(semaphore);
}

const struct sem_algorithm sem_fifo = {try_take, take, give};
