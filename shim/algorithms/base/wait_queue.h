/* First-in, first-out queues of blocked threads, found by the address of what they wait for.
 *
 * They take no room in the object, and a forked child finds them all empty. Objects share queues
 * by hash. A queue is open to one thread at a time, for a few instructions. */
#ifndef SHIM_ALGORITHMS_BASE_WAIT_QUEUE_H
#define SHIM_ALGORITHMS_BASE_WAIT_QUEUE_H

#include "shim/algorithms/base/await.h"

/* One for each blocked thread, on its stack. */
struct waiter {
    struct waiter *next, *previous;
    const void *object; /* NULL once it is off the queue */
    _Atomic bool chosen;
};

struct wait_queue;

/* An object that signal handlers use has its queue opened with signals blocked, always. */
enum queue_use { QUEUE_FOR_THREADS, QUEUE_FOR_HANDLERS };

struct wait_queue *wait_queue_open(const void *object, enum queue_use use);
void wait_queue_close(struct wait_queue *queue);

/* These need the queue open. */
void wait_queue_append(struct wait_queue *queue, struct waiter *waiter, const void *object);
struct waiter *wait_queue_first(struct wait_queue *queue, const void *object);
struct waiter *wait_queue_take_all(struct wait_queue *queue,
                                   const void *object);                  /* linked by `next` */
bool wait_queue_remove(struct wait_queue *queue, struct waiter *waiter); /* false if not on it */

/* False if no thread that is known to have queued on `object`, for threads, is still there. */
bool wait_queue_may_hold(const void *object);

/* Lets a waiter that is off its queue go on. Notify the result, best with the queue closed. */
static inline channel waiter_choose(struct waiter *waiter)
{
    channel which = channel_of(waiter, 0);
    STORE(&waiter->chosen, true, release); /* pairs with waiter_await() */
    return which;
}

static inline bool waiter_await(struct waiter *waiter, struct deadline *deadline)
{
    return AWAIT(LOAD(&waiter->chosen, acquire), channel_of(waiter, 0), deadline);
}

#endif
