/* The ticket lock (Fischer, Lynch, Burns and Borodin, 1979): draw a number with fetch-and-add, and
 * wait until it is served.
 *
 * First come, first served. Numbers are only compared for equality, so they may wrap.
 *
 * A waiter that gives up puts its ticket back if it drew the last one, and otherwise bequeaths it
 * to the next in line. So a waiter holds a run of tickets, and enters when the first is served. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/wait_queue.h"
#include "shim/platform/arena.h"

struct ticket_lock {
    _Atomic uint32_t next;
    _Atomic uint32_t serving;
    _Atomic uint32_t bequests; /* a list; changes only with the lock's queue open */
};

STATE_FITS(struct ticket_lock, MUTEX_STATE_BYTES);

/* The tickets from `first` up to `heir`, left to the waiter whose run starts at `heir`. */
struct bequest {
    struct arena_header header;
    uint32_t first, heir;
    _Atomic uint32_t next;
};

static struct arena bequests;

/* Extends the run that starts at `first` by what was left to it. Needs the queue open. */
static uint32_t inherit(struct ticket_lock *lock, uint32_t first)
{
    _Atomic uint32_t *link = &lock->bequests;
    for (uint32_t handle; (handle = LOAD(link, relaxed));) {
        struct bequest *bequest = arena_at(handle);
        if (bequest->heir == first) {
            first = bequest->first;
            STORE(link, LOAD(&bequest->next, relaxed), relaxed);
            arena_give(&bequests, handle, sizeof *bequest);
            link = &lock->bequests;
        } else {
            link = &bequest->next;
        }
    }
    return first;
}

static uint32_t look_for_bequest(struct ticket_lock *lock, uint32_t first)
{
    if (LIKELY(!LOAD(&lock->bequests, relaxed)))
        return first;
    struct wait_queue *queue = wait_queue_open(lock, QUEUE_FOR_THREADS);
    first = inherit(lock, first);
    wait_queue_close(queue);
    return first;
}

static void give_up(struct ticket_lock *lock, uint32_t first, uint32_t mine)
{
    struct wait_queue *queue = wait_queue_open(lock, QUEUE_FOR_THREADS);
    first = inherit(lock, first);
    uint32_t heir = mine + 1, next = heir;
    if (!CAS(&lock->next, &next, first, relaxed)) {
        uint32_t handle = arena_take(&bequests, sizeof(struct bequest));
        struct bequest *bequest = arena_at(handle);
        bequest->first = first;
        bequest->heir = heir;
        STORE(&bequest->next, LOAD(&lock->bequests, relaxed), relaxed);
        STORE(&lock->bequests, handle, relaxed);
    }
    wait_queue_close(queue);
    notify(channel_of(lock, heir));
}

static bool is_served(struct ticket_lock *lock, uint32_t ticket)
{
    return LOAD(&lock->serving, acquire) == ticket; /* pairs with leave() */
}

static bool enter(void *state, struct deadline *deadline)
{
    struct ticket_lock *lock = state;
    uint32_t mine = FETCH_ADD(&lock->next, 1, relaxed);
    for (uint32_t first = mine, earlier = mine; !is_served(lock, first); first = earlier)
        if (!AWAIT_WATCHING(is_served(lock, first) ||
                                (earlier = look_for_bequest(lock, first)) != first,
                            lock, channel_of(lock, first), deadline)) {
            give_up(lock, first, mine);
            return false;
        }
    if (LOAD(&lock->serving, relaxed) != mine)
        STORE(&lock->serving, mine, relaxed);
    return true;
}

static bool try_enter(void *state)
{
    struct ticket_lock *lock = state;
    uint32_t serving = LOAD(&lock->serving, acquire); /* pairs with leave() */
    return LOAD(&lock->next, relaxed) == serving &&
           CAS(&lock->next, &serving, serving + 1, relaxed);
}

static void leave(void *state)
{
    struct ticket_lock *lock = state;
    uint32_t following = LOAD(&lock->serving, relaxed) + 1;
    STORE(&lock->serving, following, release); /* pairs with is_served() and try_enter() */
    notify_watchers(lock, following);
}

DEFINE_MUTEX(mutex_ticket, try_enter, enter, leave, .watches = true);
