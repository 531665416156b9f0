/* The filter lock, Peterson's for n threads (1981): n-1 levels, each of which holds back the last
 * thread to reach it for as long as any other is at that level or above.
 *
 * Nobody starves, though a waiter may be overtaken any number of times. Each thread stores and then
 * loads what the others store, which only sequential consistency keeps in order. */
#include "shim/algorithms/mutex/slots.h"

enum { N = 4 };

struct filter {
    _Atomic uint8_t level[N]; /* by thread; 0 is outside */
    _Atomic uint8_t last[N];  /* by level */
};

static bool is_alone(struct filter *lock, unsigned me, unsigned level)
{
    for (unsigned k = 0; k < N; k++)
        if (k != me && LOAD(&lock->level[k], seq_cst) >= level)
            return false;
    return true;
}

static void leave(void *shared, unsigned me)
{
    struct filter *lock = shared;
    STORE(&lock->level[me], 0, seq_cst);
    for (unsigned level = N - 1; level > 0; level--)
        notify(channel_of(lock, level));
}

static bool enter(void *shared, unsigned me, struct deadline *deadline)
{
    struct filter *lock = shared;
    for (unsigned level = 1; level < N; level++) {
        STORE(&lock->level[me], (uint8_t)level, seq_cst);
        STORE(&lock->last[level], (uint8_t)me, seq_cst);
        notify(channel_of(lock, level));
        if (!AWAIT(LOAD(&lock->last[level], seq_cst) != me || is_alone(lock, me, level),
                   channel_of(lock, level), deadline)) {
            leave(lock, me);
            return false;
        }
    }
    return true;
}

MUTEX_WITH_SLOTS(mutex_filter, N, sizeof(struct filter), enter, leave, .doorway = NULL);
