/* The failed attempts that lead up to Dekker's algorithm. */
#include "shim/algorithms/base/await.h"
#include "tests/model_check/flawed.h"

struct pair {
    _Atomic bool flag[2];
    _Atomic bool turn;
};

static bool me(void)
{
    return model_thread();
}

static void set(struct pair *lock, _Atomic bool *variable, bool value)
{
    STORE(variable, value, seq_cst);
    notify(channel_of(lock, 0));
}

static bool await_value(struct pair *lock, _Atomic bool *variable, bool value)
{
    return AWAIT(LOAD(variable, seq_cst) == value, channel_of(lock, 0), FOREVER);
}

static void lower_flag(void *state)
{
    struct pair *lock = state;
    set(lock, &lock->flag[me()], false);
}

static bool await_turn(void *state, struct deadline *deadline)
{
    struct pair *lock = state;
    (void)deadline;
    return await_value(lock, &lock->turn, me());
}

static void pass_turn(void *state)
{
    struct pair *lock = state;
    set(lock, &lock->turn, !me());
}

static bool test_and_then_set(void *state, struct deadline *deadline)
{
    struct pair *lock = state;
    (void)deadline;
    await_value(lock, &lock->flag[!me()], false);
    set(lock, &lock->flag[me()], true);
    return true;
}

static bool set_and_then_test(void *state, struct deadline *deadline)
{
    struct pair *lock = state;
    (void)deadline;
    set(lock, &lock->flag[me()], true);
    return await_value(lock, &lock->flag[!me()], false);
}

static bool set_test_and_back_off(void *state, struct deadline *deadline)
{
    struct pair *lock = state;
    (void)deadline;
    set(lock, &lock->flag[me()], true);
    while (LOAD(&lock->flag[!me()], seq_cst)) {
        lower_flag(lock);
        await_value(lock, &lock->flag[!me()], false);
        set(lock, &lock->flag[me()], true);
    }
    return true;
}

const struct mutex_algorithm strict_alternation = {.lock = await_turn, .unlock = pass_turn};
const struct mutex_algorithm test_then_set = {.lock = test_and_then_set, .unlock = lower_flag};
const struct mutex_algorithm set_then_test = {.lock = set_and_then_test, .unlock = lower_flag};
const struct mutex_algorithm backing_off = {.lock = set_test_and_back_off, .unlock = lower_flag};
