/* The value goes below zero, or changes while it is below, only with the queue locked. So the value
 * always agrees with the queue. */
#include "shim/algorithms/base/semaphore.h"

struct blocked {
    struct waiter waiter;
    struct any_semaphore semaphore;
};

/* False if the thread has been given a permit meanwhile. */
static bool withdraw(struct blocked *blocked)
{
    struct wait_queue *queue = wait_queue_lock(blocked->semaphore.count, blocked->semaphore.use);
    bool withdrawn = wait_queue_remove(queue, &blocked->waiter);
    if (withdrawn)
        FETCH_ADD(blocked->semaphore.count, 1, relaxed);
    wait_queue_unlock(queue);
    return withdrawn;
}

static void abandon(void *argument)
{
    struct blocked *blocked = argument;
    if (!withdraw(blocked))
        semaphore_post(blocked->semaphore);
}

static OUT_OF_LINE bool block(struct any_semaphore semaphore, struct deadline *deadline)
{
    struct blocked blocked = {.semaphore = semaphore};
    struct cleanup cleanup;
    struct wait_queue *queue = wait_queue_lock(semaphore.count, semaphore.use);
    if (FETCH_SUB(semaphore.count, 1, acquire) > semaphore.empty) { /* pairs with post() */
        wait_queue_unlock(queue);
        return true;
    }
    wait_queue_append(queue, &blocked.waiter, semaphore.count);
    cleanup_push(&cleanup, abandon, &blocked);
    wait_queue_unlock(queue);
    bool granted = waiter_await(&blocked.waiter, deadline);
    cleanup_pop(&cleanup);
    return granted || !withdraw(&blocked);
}

bool semaphore_wait(struct any_semaphore semaphore, struct deadline *deadline)
{
    return semaphore_try(semaphore) || (!deadline_passed(deadline) && block(semaphore, deadline));
}

/* NO_CHANNEL if every waiter has withdrawn in the meantime. */
static OUT_OF_LINE channel hand_over(struct any_semaphore semaphore)
{
    channel woken = NO_CHANNEL;
    struct wait_queue *queue = wait_queue_lock(semaphore.count, semaphore.use);
    struct waiter *first = wait_queue_first(queue, semaphore.count);
    if (first) {
        FETCH_ADD(semaphore.count, 1, relaxed);
        wait_queue_remove(queue, first);
        woken = waiter_grant(first);
    }
    wait_queue_unlock(queue);
    return woken;
}

static bool post(struct any_semaphore semaphore, channel *woken)
{
    *woken = NO_CHANNEL;
    for (;;) {
        int32_t count = LOAD(semaphore.count, relaxed);
        if (count == INT32_MAX)
            return false;
        if (count < semaphore.empty)
            *woken = hand_over(semaphore);
        else if (CAS(semaphore.count, &count, count + 1, release)) /* pairs with P */
            return true;
        if (*woken != NO_CHANNEL)
            return true;
    }
}

channel semaphore_post_without_wake(struct any_semaphore semaphore)
{
    channel woken;
    post(semaphore, &woken);
    return woken;
}

bool semaphore_post(struct any_semaphore semaphore)
{
    channel woken;
    bool posted = post(semaphore, &woken);
    if (woken != NO_CHANNEL)
        notify(woken);
    return posted;
}
