/* Calls: W waits for a token; w waits once and may time out; c starts to wait and is cancelled; S
 * makes one token and signals; B makes one for each and broadcasts. */
#include "shim/algorithms/base/condition.h"
#include "tests/model_check/scenarios.h"

static struct {
    char condition;
    unsigned tokens;
} shared;

static const struct mutex_algorithm *mutex(void)
{
    return check.algorithm;
}

static void *state(void)
{
    return (uint32_t *)object + 1;
}

static void begin(void)
{
    shared.tokens = 0;
}

/* True if it was woken. */
static bool wait_once(unsigned me)
{
    struct waiter waiter;
    struct deadline deadline = deadline_of(me);
    bool woken = false;
    condition_enqueue(&shared.condition, &waiter);
    mutex()->unlock(state());
    if (check.calls[me] == 'c')
        condition_abandon(&shared.condition, &waiter);
    else
        woken = condition_await(&shared.condition, &waiter, &deadline);
    mutex()->lock(state(), FOREVER);
    return woken;
}

/* A signal that `w` takes is its to pass on. One that it times out on must reach `W` anyway. */
static void property(unsigned me)
{
    char part = check.calls[me];
    bool signals = part == 'S';
    mutex()->lock(state(), FOREVER);
    if (part == 'S' || part == 'B') {
        shared.tokens = signals ? 1 : MODEL_THREADS;
    } else if (part == 'W') {
        while (shared.tokens == 0)
            wait_once(me);
        shared.tokens--;
    } else {
        signals = wait_once(me);
    }
    mutex()->unlock(state());
    if (signals)
        condition_signal(&shared.condition);
    if (part == 'B')
        condition_broadcast(&shared.condition);
}

static void nobody_left(void)
{
    MODEL_ASSERT(!condition_has_waiters(&shared.condition));
}

const struct property condition_wake_ups = {"wake-ups", false, begin, property, nobody_left};
