#include "shim/algorithms/base/wait_queue.h"

#include "shim/platform/tid.h"

enum { QUEUE_BITS = 9 };

struct wait_queue {
    /* The fork generation of the thread that has locked the queue. Any other number means unlocked,
     * so a child finds it free. */
    _Alignas(CACHE_LINE_BYTES) _Atomic uint32_t locked_by;
    uint32_t generation; /* of its waiters */
    _Atomic bool occupied;
    enum queue_use use;
    uint64_t signal_mask; /* of the thread that has locked it, to restore */
    struct waiter *first, *last;
};

static struct wait_queue queues[QUEUE_FOR_HANDLERS + 1][1 << QUEUE_BITS];

static bool try_lock(struct wait_queue *queue, uint32_t generation)
{
    /* Acquire: pairs with wait_queue_unlock(). */
    return LOAD(&queue->locked_by, relaxed) != generation &&
           EXCHANGE(&queue->locked_by, generation, acquire) != generation;
}

struct wait_queue *wait_queue_lock(const void *object, enum queue_use use)
{
    struct wait_queue *queue = &queues[use][address_hash(object, QUEUE_BITS)];
    uint64_t signal_mask = use == QUEUE_FOR_HANDLERS ? signals_block() : 0;
    uint32_t generation = fork_generation();
    AWAIT(try_lock(queue, generation), channel_of(queue, 0), FOREVER);
    queue->use = use;
    queue->signal_mask = signal_mask;
    if (queue->generation != generation) {
        queue->generation = generation;
        queue->first = queue->last = NULL;
    }
    return queue;
}

void wait_queue_unlock(struct wait_queue *queue)
{
    enum queue_use use = queue->use;
    uint64_t signal_mask = queue->signal_mask;
    STORE(&queue->occupied, queue->first != NULL, relaxed);
    STORE(&queue->locked_by, 0, release); /* pairs with try_lock() */
    notify(channel_of(queue, 0));
    if (use == QUEUE_FOR_HANDLERS)
        signals_restore(signal_mask);
}

/* Relaxed: a caller that must see a waiter has synchronized with it, through the mutex that the
 * waiter released after it queued. */
bool wait_queue_may_hold(const void *object)
{
    return LOAD(&queues[QUEUE_FOR_THREADS][address_hash(object, QUEUE_BITS)].occupied, relaxed);
}

void wait_queue_append(struct wait_queue *queue, struct waiter *waiter, const void *object)
{
    waiter->object = object;
    waiter->next = NULL;
    waiter->previous = queue->last;
    STORE(&waiter->granted, false, relaxed);
    *(queue->last ? &queue->last->next : &queue->first) = waiter;
    queue->last = waiter;
}

struct waiter *wait_queue_first(struct wait_queue *queue, const void *object)
{
    struct waiter *waiter = queue->first;
    while (waiter && waiter->object != object)
        waiter = waiter->next;
    return waiter;
}

bool wait_queue_remove(struct wait_queue *queue, struct waiter *waiter)
{
    if (!waiter->object)
        return false;
    *(waiter->previous ? &waiter->previous->next : &queue->first) = waiter->next;
    *(waiter->next ? &waiter->next->previous : &queue->last) = waiter->previous;
    waiter->object = NULL;
    return true;
}

struct waiter *wait_queue_take_all(struct wait_queue *queue, const void *object)
{
    struct waiter *taken = NULL;
    for (struct waiter *waiter = queue->last; waiter; waiter = waiter->previous)
        if (waiter->object == object) {
            wait_queue_remove(queue, waiter);
            waiter->next = taken;
            taken = waiter;
        }
    return taken;
}
