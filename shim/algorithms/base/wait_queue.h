/* First-in, first-out queues of blocked threads, found by the address of what they wait for.
 *
 * They take no room in the object, and a forked child finds them all empty. Objects share queues
 * by hash. Each queue has a lock, which is held for a few instructions. */
#ifndef SHIM_ALGORITHMS_BASE_WAIT_QUEUE_H
#define SHIM_ALGORITHMS_BASE_WAIT_QUEUE_H

#include "shim/algorithms/base/await.h"

/* One for each blocked thread, on its stack. */
struct waiter {
    struct waiter *next, *previous;
    const void *object; /* NULL once it is off the queue */
    _Atomic bool granted;
};

struct wait_queue;

/* The queue of an object that signal handlers use is always locked with signals blocked. */
enum queue_use { QUEUE_FOR_THREADS, QUEUE_FOR_HANDLERS };

struct wait_queue *wait_queue_lock(const void *object, enum queue_use use);
void wait_queue_unlock(struct wait_queue *queue);

/* These need the queue locked. */
void wait_queue_append(struct wait_queue *queue, struct waiter *waiter, const void *object);
struct waiter *wait_queue_first(struct wait_queue *queue, const void *object);
struct waiter *wait_queue_take_all(struct wait_queue *queue,
                                   const void *object);                  /* linked by `next` */
bool wait_queue_remove(struct wait_queue *queue, struct waiter *waiter); /* false if not on it */

/* A check without the lock, for QUEUE_FOR_THREADS: false if nobody waits for `object`. */
bool wait_queue_may_hold(const void *object);

/* Releases a dequeued waiter. The caller must notify() the result, best with the queue unlocked. */
static inline channel waiter_grant(struct waiter *waiter)
{
    channel which = channel_of(waiter, 0);
    STORE(&waiter->granted, true, release); /* pairs with waiter_await() */
    return which;
}

static inline bool waiter_await(struct waiter *waiter, struct deadline *deadline)
{
    return AWAIT(LOAD(&waiter->granted, acquire), channel_of(waiter, 0), deadline);
}

#endif
