#include "shim/algorithms/base/condition.h"

void condition_enqueue(const void *condition, struct waiter *waiter)
{
    struct wait_queue *queue = wait_queue_lock(condition, QUEUE_FOR_THREADS);
    wait_queue_append(queue, waiter, condition);
    wait_queue_unlock(queue);
}

/* False if a signal has already dequeued the waiter. It then waits for that wake-up to arrive. */
static bool withdraw(const void *condition, struct waiter *waiter)
{
    struct wait_queue *queue = wait_queue_lock(condition, QUEUE_FOR_THREADS);
    bool withdrawn = wait_queue_remove(queue, waiter);
    wait_queue_unlock(queue);
    if (!withdrawn)
        waiter_await(waiter, FOREVER);
    return withdrawn;
}

bool condition_await(const void *condition, struct waiter *waiter, struct deadline *deadline)
{
    return waiter_await(waiter, deadline) || !withdraw(condition, waiter);
}

void condition_abandon(const void *condition, struct waiter *waiter)
{
    if (!withdraw(condition, waiter))
        condition_signal(condition);
}

void condition_signal(const void *condition)
{
    if (!wait_queue_may_hold(condition))
        return;
    struct wait_queue *queue = wait_queue_lock(condition, QUEUE_FOR_THREADS);
    struct waiter *first = wait_queue_first(queue, condition);
    if (first)
        wait_queue_remove(queue, first);
    wait_queue_unlock(queue);
    if (first)
        notify(waiter_grant(first));
}

void condition_broadcast(const void *condition)
{
    if (!wait_queue_may_hold(condition))
        return;
    struct wait_queue *queue = wait_queue_lock(condition, QUEUE_FOR_THREADS);
    struct waiter *waiter = wait_queue_take_all(queue, condition);
    wait_queue_unlock(queue);
    while (waiter) {
        struct waiter *next = waiter->next;
        notify(waiter_grant(waiter));
        waiter = next;
    }
}

bool condition_has_waiters(const void *condition)
{
    if (!wait_queue_may_hold(condition))
        return false;
    struct wait_queue *queue = wait_queue_lock(condition, QUEUE_FOR_THREADS);
    bool found = wait_queue_first(queue, condition) != NULL;
    wait_queue_unlock(queue);
    return found;
}
