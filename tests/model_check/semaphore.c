/* Calls: V posts once for each P; P waits; p may time out, and posts back what it gets. */
#include "tests/model_check/scenarios.h"

static struct {
    unsigned posted, taken;
} seen;

static const struct sem_algorithm *algorithm(void)
{
    return check.algorithm;
}

static void begin(void)
{
    memset(&seen, 0, sizeof seen);
}

static void post(void)
{
    seen.posted++;
    MODEL_ASSERT(algorithm()->post(object));
}

static bool take(unsigned me)
{
    struct deadline deadline = deadline_of(me);
    if (!algorithm()->wait(object, &deadline)) {
        MODEL_ASSERT(deadline.error);
        return false;
    }
    MODEL_ASSERT(++seen.taken <= seen.posted);
    model_read(0, MODEL_HERE);
    return true;
}

static void post_for_all(void)
{
    model_write(0, MODEL_HERE);
    for (const char *part = check.calls; *part; part++)
        if (*part == 'P')
            post();
    if (!strchr(check.calls, 'P'))
        post();
}

static void exchange(unsigned me)
{
    if (check.calls[me] == 'V')
        post_for_all();
    else if (take(me) && check.calls[me] == 'p')
        post();
}

static void no_permit_lost(void)
{
    MODEL_ASSERT(LOAD((_Atomic int32_t *)object, relaxed) == (int32_t)(seen.posted - seen.taken));
    MODEL_ASSERT(algorithm()->try_wait(object) == (seen.posted > seen.taken));
}

const struct property sem_permits = {"permits", false, begin, exchange, no_permit_lost};

static void signal_once(unsigned me)
{
    exchange(me);
    if (check.calls[me] == 'P')
        model_free(object, OBJECT_BYTES);
}

const struct property sem_free_after_post = {"free after post", false, begin, signal_once, NULL};

/* The waiters queue, and the last thread posts. Each post is for the first in the queue alone. */
static void queue_up(unsigned me)
{
    model_settle(me);
    if (check.calls[me] == 'P') {
        take(me);
        MODEL_ASSERT(seen.taken == me + 1);
        return;
    }
    for (unsigned waiter = 0; waiter < me; waiter++) {
        post();
        MODEL_ASSERT(!algorithm()->try_wait(object));
        model_settle(me);
    }
}

const struct property sem_order = {"order", true, begin, queue_up, no_permit_lost};
