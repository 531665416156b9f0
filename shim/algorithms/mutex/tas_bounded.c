/* Test-and-set with bounded waiting (Burns, 1978): a thread that leaves hands the lock to the next
 * waiting thread in cyclic order, and frees it only if there is none.
 *
 * A waiter is overtaken at most n-1 times. */
#include "shim/algorithms/mutex/slots.h"

enum { N = 32 };

struct tas_bounded {
    _Atomic bool held;
    _Atomic bool waiting[N];
};

/* A waiter that gives up and a thread that hands over race to clear the flag: one of them wins. */
static bool stop_waiting(struct tas_bounded *lock, unsigned i)
{
    return EXCHANGE(&lock->waiting[i], false, acq_rel); /* pairs with itself and enter() */
}

static void start_waiting(void *shared, unsigned me)
{
    struct tas_bounded *lock = shared;
    STORE(&lock->waiting[me], true, relaxed);
}

static bool enter(void *shared, unsigned me, struct deadline *deadline)
{
    struct tas_bounded *lock = shared;
    bool key = false;
    /* The load pairs with stop_waiting(), the exchange with the store in leave(). */
    AWAIT(!LOAD(&lock->waiting[me], acquire) || (key = !EXCHANGE(&lock->held, true, acq_rel)),
          channel_of(lock, me), deadline);
    bool handed_over = !stop_waiting(lock, me);
    return key || handed_over;
}

static void leave(void *shared, unsigned me)
{
    struct tas_bounded *lock = shared;
    for (unsigned j = (me + 1) % N; j != me; j = (j + 1) % N)
        if (LOAD(&lock->waiting[j], relaxed) && stop_waiting(lock, j)) {
            notify(channel_of(lock, j));
            return;
        }
    STORE(&lock->held, false, release);

    /* A thread may have arrived behind the scan, and found the lock still held. */
    FENCE(); /* pairs with the one that a waiter executes before it sleeps */
    for (unsigned j = 0; j < N; j++)
        if (LOAD(&lock->waiting[j], relaxed))
            notify(channel_of(lock, j));
}

MUTEX_WITH_SLOTS(mutex_tas_bounded, N, sizeof(struct tas_bounded), enter, leave,
                 .doorway = start_waiting);
