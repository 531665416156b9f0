#include "shim/interpose/replaced/rules.h"

#include "shim/algorithms/base/wait_queue.h"

enum { CANCEL_CHECK_NS = 20000000 };

/* Gives up every 20 ms to check for a cancel, and so loses its place in the queue. */
static bool acquire_in_slices(bool (*acquire)(void *, struct deadline *), void *object,
                              clockid_t clock, const struct timespec *until)
{
    for (;;) {
        struct timespec slice;
        struct deadline deadline = deadline_within(CANCEL_CHECK_NS, clock, until, &slice);
        if (acquire(object, &deadline))
            return true;
        if (deadline.until == until)
            return false;
        pthread_testcancel();
    }
}

OUT_OF_LINE int acquire_by(bool (*acquire)(void *object, struct deadline *deadline), void *object,
                           clockid_t clock, const struct timespec *until)
{
    int type;
    pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type);
    if (type == PTHREAD_CANCEL_DEFERRED) {
        struct deadline deadline = {.until = until, .clock = clock};
        return acquire(object, until ? &deadline : FOREVER) ? 0 : ETIMEDOUT;
    }
    bool acquired = acquire_in_slices(acquire, object, clock, until);
    pthread_setcanceltype(type, NULL);
    return acquired ? 0 : ETIMEDOUT;
}

/* The stamp's queue serves as a lock that is safe in a signal handler and free in a child. */
OUT_OF_LINE void adopt_from_parent(fork_stamp *stamp, void (*rebuild)(void *object), void *object)
{
    struct wait_queue *queue = wait_queue_lock(stamp, QUEUE_FOR_HANDLERS);
    if (LOAD(stamp, relaxed) != fork_count()) {
        rebuild(object);
        STORE(stamp, fork_count(), release); /* pairs with adopt() */
    }
    wait_queue_unlock(queue);
}
