/* The busy-waiting semaphore (Dijkstra, 1965): retry until the value is positive, and decrement it.
 *
 * It promises nothing on order. So that a post need not wake every sleeper, a thread that has spun
 * in vain joins a queue, and only the head of the queue keeps trying. Newcomers try too. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/semaphore.h"

struct spin_semaphore {
    _Atomic int32_t value;
    struct binary_semaphore queue;
};

STATE_FITS(struct spin_semaphore, SEM_STATE_BYTES);

static bool try_take(void *state)
{
    struct spin_semaphore *semaphore = state;
    int32_t value = LOAD(&semaphore->value, relaxed);
    while (value > 0)
        if (CAS(&semaphore->value, &value, value - 1, acquire)) /* pairs with give() */
            return true;
    return false;
}

static void leave_queue(void *state)
{
    struct spin_semaphore *semaphore = state;
    V(&semaphore->queue);
}

static bool take(void *state, struct deadline *deadline)
{
    struct spin_semaphore *semaphore = state;
    if (SPIN_UNTIL(try_take(semaphore), false, deadline))
        return true;
    if (!P(&semaphore->queue, deadline))
        return try_take(semaphore);
    struct cleanup cleanup;
    cleanup_push(&cleanup, leave_queue, semaphore);
    bool taken = AWAIT(try_take(semaphore), channel_of(semaphore, 0), deadline);
    cleanup_pop(&cleanup);
    leave_queue(semaphore);
    return taken;
}

static bool give(void *state)
{
    struct spin_semaphore *semaphore = state;
    int32_t value = LOAD(&semaphore->value, relaxed);
    do {
        if (value == INT32_MAX)
            return false;
    } while (!CAS(&semaphore->value, &value, value + 1, release)); /* pairs with try_take() */
    notify(channel_of(semaphore, 0));
    return true;
}

const struct sem_algorithm sem_spin = {try_take, take, give};
