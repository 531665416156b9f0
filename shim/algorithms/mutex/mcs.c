/* The queue lock of Mellor-Crummey and Scott (1991): swap a node into the tail of a list, and wait
 * on a flag in that node.
 *
 * First come, first served, and each waiter spins on a cache line of its own.
 *
 * As in the K42 variant, the lock itself stands in for the holder's node. So any thread can unlock,
 * and only a waiter needs a node. One that gives up unlinks itself. A link is claimed by swapping
 * it with NONE, which settles each race between two neighbors. */
#include "shim/algorithms/algorithm.h"
#include "shim/algorithms/base/await.h"
#include "shim/platform/arena.h"

/* A place in the list: one of these two, or the handle of a node. */
enum { NONE, HOLDER };

/* Every change to `tail` or to a link releases, and every claim of one acquires. */
struct mcs_lock {
    _Atomic uint32_t tail;
    _Atomic uint32_t next; /* the holder's link */
};

STATE_FITS(struct mcs_lock, MUTEX_STATE_BYTES);

struct node {
    struct arena_header header;
    _Atomic uint32_t next;
    _Atomic uint32_t previous; /* may name a node that has left, whose link then names another */
    _Atomic bool granted;
};

static struct arena nodes;

static struct node *node_at(uint32_t place)
{
    return arena_at(place);
}

static _Atomic uint32_t *link_of(struct mcs_lock *lock, uint32_t place)
{
    return place == HOLDER ? &lock->next : &node_at(place)->next;
}

/* Where threads wait for a neighbor to finish changing the list. */
static channel list_changed(struct mcs_lock *lock)
{
    return channel_of(lock, 0);
}

static void link_up(struct mcs_lock *lock, uint32_t previous, uint32_t place)
{
    STORE(&node_at(place)->previous, previous, release);
    STORE(link_of(lock, previous), place, release);
}

/* Claims the successor of `place` or, if it is last, moves the tail to `substitute`. */
static bool try_detach(struct mcs_lock *lock, uint32_t place, uint32_t substitute, uint32_t *next)
{
    _Atomic uint32_t *link = link_of(lock, place);
    *next = LOAD(link, relaxed) == NONE ? NONE : EXCHANGE(link, NONE, acq_rel);
    return *next != NONE ||
           (LOAD(&lock->tail, relaxed) == place && CAS(&lock->tail, &place, substitute, acq_rel));
}

/* Puts `substitute`, whose link is NONE, where `place` is. */
static void replace(struct mcs_lock *lock, uint32_t place, uint32_t substitute)
{
    uint32_t next;
    AWAIT(try_detach(lock, place, substitute, &next), list_changed(lock), FOREVER);
    if (next != NONE)
        link_up(lock, substitute, next);
    notify(list_changed(lock));
}

static bool is_granted(uint32_t place)
{
    return LOAD(&node_at(place)->granted, acquire); /* pairs with hand_over() */
}

static bool try_unlink(struct mcs_lock *lock, uint32_t place, uint32_t *previous)
{
    *previous = LOAD(&node_at(place)->previous, acquire);
    return CAS(link_of(lock, *previous), &place, NONE, acq_rel);
}

/* Returns the place that takes over from ours: HOLDER, with `*acquired`, or our predecessor. */
static uint32_t await_turn(struct mcs_lock *lock, uint32_t me, struct deadline *deadline,
                           bool *acquired)
{
    uint32_t previous = HOLDER;
    *acquired = AWAIT(is_granted(me), channel_of(lock, me), deadline);
    if (!*acquired)
        AWAIT((*acquired = is_granted(me)) || try_unlink(lock, me, &previous), list_changed(lock),
              FOREVER);
    return *acquired ? HOLDER : previous;
}

static bool enter(void *state, struct deadline *deadline)
{
    struct mcs_lock *lock = state;
    uint32_t me = arena_take(&nodes, sizeof(struct node));
    STORE(&node_at(me)->granted, false, relaxed);

    bool acquired = true;
    uint32_t substitute = HOLDER;
    uint32_t previous = EXCHANGE(&lock->tail, me, acq_rel);
    if (previous != NONE) {
        link_up(lock, previous, me);
        notify(list_changed(lock));
        substitute = await_turn(lock, me, deadline, &acquired);
    }
    replace(lock, me, substitute);
    arena_give(&nodes, me, sizeof(struct node));
    return acquired;
}

static bool try_enter(void *state)
{
    struct mcs_lock *lock = state;
    uint32_t tail = LOAD(&lock->tail, relaxed);
    return tail == NONE && CAS(&lock->tail, &tail, HOLDER, acq_rel);
}

static OUT_OF_LINE void hand_over(struct mcs_lock *lock)
{
    uint32_t next;
    AWAIT(try_detach(lock, HOLDER, NONE, &next), list_changed(lock), FOREVER);
    if (next == NONE)
        return;
    STORE(&node_at(next)->granted, true, release); /* pairs with is_granted() */
    notify(channel_of(lock, next));
    notify(list_changed(lock)); /* it may be trying to give up */
}

static void leave(void *state)
{
    struct mcs_lock *lock = state;
    uint32_t tail = LOAD(&lock->tail, relaxed);
    if (tail != HOLDER || !CAS(&lock->tail, &tail, NONE, acq_rel))
        hand_over(lock);
}

DEFINE_MUTEX(mutex_mcs, try_enter, enter, leave);
