/* The ticket lock (Fischer, Lynch, Burns and Borodin, 1979): draw a number with fetch-and-add, and
 * wait until it is served.
 *
 * First come, first served. Numbers are only compared for equality, so they may wrap.
 *
 * A waiter that gives up puts its ticket back if it drew the last one, and otherwise leaves it to
 * its successor. So a waiter holds a run of tickets, and enters when the first is served. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/wait_queue.h"
#include "shim/platform/arena.h"

struct ticket_lock {
    _Atomic uint32_t next;
    _Atomic uint32_t serving;
    _Atomic uint32_t abandoned; /* a list, guarded by the lock's wait queue */
};

STATE_FITS(struct ticket_lock, MUTEX_STATE_BYTES);

/* The tickets from `first` up to `successor`, left to the waiter whose run starts there. */
struct abandoned_run {
    struct arena_header header;
    uint32_t first, successor;
    _Atomic uint32_t next;
};

static struct arena abandoned_runs;

/* Extends the run that starts at `first` by the abandoned ones before it. Needs the queue locked.
 */
static uint32_t take_abandoned(struct ticket_lock *lock, uint32_t first)
{
    _Atomic uint32_t *link = &lock->abandoned;
    for (uint32_t handle; (handle = LOAD(link, relaxed));) {
        struct abandoned_run *run = arena_at(handle);
        if (run->successor == first) {
            first = run->first;
            STORE(link, LOAD(&run->next, relaxed), relaxed);
            arena_give(&abandoned_runs, handle, sizeof *run);
            link = &lock->abandoned;
        } else {
            link = &run->next;
        }
    }
    return first;
}

static uint32_t check_abandoned(struct ticket_lock *lock, uint32_t first)
{
    if (LIKELY(!LOAD(&lock->abandoned, relaxed)))
        return first;
    struct wait_queue *queue = wait_queue_lock(lock, QUEUE_FOR_THREADS);
    first = take_abandoned(lock, first);
    wait_queue_unlock(queue);
    return first;
}

static void give_up(struct ticket_lock *lock, uint32_t first, uint32_t mine)
{
    struct wait_queue *queue = wait_queue_lock(lock, QUEUE_FOR_THREADS);
    first = take_abandoned(lock, first);
    uint32_t successor = mine + 1, next = successor;
    if (!CAS(&lock->next, &next, first, relaxed)) {
        uint32_t handle = arena_take(&abandoned_runs, sizeof(struct abandoned_run));
        struct abandoned_run *run = arena_at(handle);
        run->first = first;
        run->successor = successor;
        STORE(&run->next, LOAD(&lock->abandoned, relaxed), relaxed);
        STORE(&lock->abandoned, handle, relaxed);
    }
    wait_queue_unlock(queue);
    notify(channel_of(lock, successor));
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
                                (earlier = check_abandoned(lock, first)) != first,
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

DEFINE_MUTEX(mutex_ticket, try_enter, enter, leave);
