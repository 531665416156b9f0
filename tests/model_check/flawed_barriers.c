/* Barriers that look right, and fail in the first round or the second. */
#include "shim/algorithms/base/semaphore.h"
#include "tests/model_check/flawed.h"

struct barrier {
    struct binary_semaphore mutex;
    _Atomic uint32_t count;
    struct semaphore turnstile;
};

static bool count_and_reset(void *state, uint32_t n)
{
    struct barrier *barrier = state;
    bool last = FETCH_ADD(&barrier->count, 1, seq_cst) == n - 1;
    notify(channel_of(barrier, 0));
    AWAIT(LOAD(&barrier->count, seq_cst) == n, channel_of(barrier, 0), FOREVER);
    STORE(&barrier->count, 0, seq_cst);
    return last;
}

/* The last to arrive posts the turnstile that many times. */
static bool count_in(struct barrier *barrier, uint32_t n, uint32_t posts)
{
    P(&barrier->mutex, FOREVER);
    bool last = FETCH_ADD(&barrier->count, 1, relaxed) % n == n - 1;
    while (last && posts-- > 0)
        V(&barrier->turnstile);
    V(&barrier->mutex);
    return last;
}

static bool post_once(void *state, uint32_t n)
{
    struct barrier *barrier = state;
    bool last = count_in(barrier, n, 1);
    P(&barrier->turnstile, FOREVER);
    return last;
}

static bool pass_one_turnstile(void *state, uint32_t n)
{
    struct barrier *barrier = state;
    bool last = post_once(barrier, n);
    V(&barrier->turnstile);
    P(&barrier->mutex, FOREVER);
    if (FETCH_SUB(&barrier->count, 1, relaxed) == 1)
        P(&barrier->turnstile, FOREVER);
    V(&barrier->mutex);
    return last;
}

static bool post_for_the_others(void *state, uint32_t n)
{
    struct barrier *barrier = state;
    bool last = count_in(barrier, n, n - 1);
    if (!last)
        P(&barrier->turnstile, FOREVER);
    return last;
}

const struct barrier_algorithm reset_by_waiters = {count_and_reset};
const struct barrier_algorithm single_post = {post_once};
const struct barrier_algorithm single_turnstile = {pass_one_turnstile};
const struct barrier_algorithm release_all_on_one_semaphore = {post_for_the_others};
