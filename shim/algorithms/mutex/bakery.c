/* Lamport's bakery (1974): take a number above all that you can see, and wait for everyone with a
 * smaller one. Equal numbers go by slot.
 *
 * First come, first served, with nothing but loads and stores, which only sequential consistency
 * keeps in order. Numbers grow only while the bakery is never empty, and 64 bits last for
 * centuries. */
#include "shim/algorithms/mutex/slots.h"

enum { N = 16 };

struct bakery {
    _Atomic uint64_t number[N]; /* 0 is outside */
    _Atomic bool choosing[N];
    _Atomic uint8_t follows[N]; /* each thread's predecessor; private to that thread */
};

static bool is_ahead(struct bakery *lock, unsigned j, unsigned me, uint64_t mine)
{
    uint64_t theirs = LOAD(&lock->number[j], seq_cst);
    return theirs != 0 && (theirs < mine || (theirs == mine && j < me));
}

static void leave(void *shared, unsigned me)
{
    struct bakery *lock = shared;
    STORE(&lock->number[me], 0, seq_cst);
    notify(channel_of(lock, me));
}

static void take_number(void *shared, unsigned me)
{
    struct bakery *lock = shared;
    uint64_t highest = 0;
    unsigned latest = 0;
    STORE(&lock->choosing[me], true, seq_cst);
    for (unsigned j = 0; j < N; j++) {
        uint64_t theirs = LOAD(&lock->number[j], seq_cst);
        if (theirs > highest) {
            highest = theirs;
            latest = j;
        }
    }
    STORE(&lock->follows[me], (uint8_t)latest, relaxed);
    STORE(&lock->number[me], highest + 1, seq_cst);
    STORE(&lock->choosing[me], false, seq_cst);
    notify(channel_of(lock, me));
}

static bool enter(void *shared, unsigned me, struct deadline *deadline)
{
    struct bakery *lock = shared;
    uint64_t mine = LOAD(&lock->number[me], relaxed);

    /* Any order will do. A waiter that starts with its predecessor sleeps once, not n times.
     */
    unsigned first = LOAD(&lock->follows[me], relaxed);
    for (unsigned i = 0; i < N; i++) {
        unsigned j = (first + i) % N;
        if (!AWAIT(!LOAD(&lock->choosing[j], seq_cst) && !is_ahead(lock, j, me, mine),
                   channel_of(lock, j), deadline)) {
            leave(lock, me);
            return false;
        }
    }
    return true;
}

MUTEX_WITH_SLOTS(mutex_bakery, N, sizeof(struct bakery), enter, leave, .doorway = take_number);
