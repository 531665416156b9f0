#include "tests/algorithms/support.h"

static pthread_mutex_t *mutex;
static pthread_cond_t *condition;
static unsigned tokens, taken; /* under `mutex` */
static _Atomic unsigned waiting;

enum {
    ROBUST_MUTEX = 1,
    SHARED_CONDITION = 2,
    MONOTONIC = 4,
    SHARED_MUTEX = 8,
    INHERITING_MUTEX = 16
};

/* The mutex checks for errors, so an unlock that succeeds proves that it was held. */
static void reset(unsigned traits)
{
    pthread_mutexattr_t of_mutex;
    pthread_mutexattr_init(&of_mutex);
    pthread_mutexattr_settype(&of_mutex, PTHREAD_MUTEX_ERRORCHECK);
    pthread_mutexattr_setrobust(&of_mutex, traits & ROBUST_MUTEX ? PTHREAD_MUTEX_ROBUST
                                                                 : PTHREAD_MUTEX_STALLED);
    pthread_mutexattr_setpshared(&of_mutex, traits & SHARED_MUTEX ? PTHREAD_PROCESS_SHARED
                                                                  : PTHREAD_PROCESS_PRIVATE);
    pthread_mutexattr_setprotocol(&of_mutex, traits & INHERITING_MUTEX ? PTHREAD_PRIO_INHERIT
                                                                       : PTHREAD_PRIO_NONE);
    pthread_condattr_t of_condition;
    pthread_condattr_init(&of_condition);
    pthread_condattr_setpshared(&of_condition, traits & SHARED_CONDITION ? PTHREAD_PROCESS_SHARED
                                                                         : PTHREAD_PROCESS_PRIVATE);
    pthread_condattr_setclock(&of_condition, traits & MONOTONIC ? CLOCK_MONOTONIC : CLOCK_REALTIME);
    static pthread_mutex_t storage;
    pthread_mutex_init(mutex = &storage, &of_mutex);
    pthread_cond_init(condition = page_new(), &of_condition);
    tokens = taken = 0;
    waiting = 0;
}

static void unlock(void *unused)
{
    (void)unused;
    REQUIRE(pthread_mutex_unlock(mutex) == 0);
}

/* Those with an odd `index` keep timing out. */
static void take(unsigned index)
{
    pthread_mutex_lock(mutex);
    pthread_cleanup_push(unlock, NULL);
    waiting++;
    while (tokens == 0) {
        struct timespec soon = from_now(CLOCK_MONOTONIC, 20000);
        int result = index % 2 ? pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &soon)
                               : pthread_cond_wait(condition, mutex);
        REQUIRE(result == 0 || (index % 2 && result == ETIMEDOUT));
    }
    tokens--;
    taken++;
    pthread_cleanup_pop(true);
}

static void take_patiently(unsigned index)
{
    take(2 * index);
}

static void give(unsigned count, int (*wake)(pthread_cond_t *))
{
    pthread_mutex_lock(mutex);
    tokens += count;
    unlock(NULL);
    REQUIRE(wake(condition) == 0);
}

/* On return the thread has let go of the mutex, so it is waiting. */
static struct worker *start_taker(void (*run)(unsigned))
{
    unsigned before = waiting;
    struct worker *worker = start(run, 0);
    await_count(&waiting, before + 1);
    pthread_mutex_lock(mutex);
    unlock(NULL);
    return worker;
}

static _Atomic unsigned given;

static void give_and_take(unsigned index, unsigned turn)
{
    given++;
    give(1, turn % 8 ? pthread_cond_signal : pthread_cond_broadcast);
    take(index);
}

/* A waiter that times out may take a signal's token, but then another token follows. */
static void loses_no_token_under_stress(void)
{
    reset(0);
    given = 0;
    stress(4, give_and_take);
    assert_int_equal(taken, given);
}

enum { RALLY = 60 };

static void rally(unsigned index)
{
    pthread_mutex_lock(mutex);
    for (unsigned i = 0; i < RALLY; i++) {
        while (taken % 2 != index)
            REQUIRE(pthread_cond_wait(condition, mutex) == 0);
        taken++;
        pthread_cond_signal(condition);
    }
    unlock(NULL);
}

static void loses_no_wake_up_with_any_pairing(void)
{
    for (unsigned traits = 0; traits <= (ROBUST_MUTEX | SHARED_CONDITION); traits++) {
        reset(traits);
        run_threads(2, rally);
        assert_int_equal(taken, 2 * RALLY);
    }
}

static void broadcast_and_free(void)
{
    await_count(&waiting, THOUSAND);
    give(THOUSAND, pthread_cond_broadcast);
    REQUIRE(pthread_cond_destroy(condition) == 0);
    page_drop(condition);
}

static void may_be_freed_straight_after_waking_a_thousand(void)
{
    reset(0);
    run_thousand_blocked(take_patiently, broadcast_and_free);
    assert_int_equal(taken, THOUSAND);
}

static void times_out_on_its_own_clock(void)
{
    for (unsigned traits = 0; traits <= (MONOTONIC | SHARED_CONDITION);
         traits += SHARED_CONDITION) {
        clockid_t clock = traits & MONOTONIC ? CLOCK_MONOTONIC : CLOCK_REALTIME;
        reset(traits);
        struct timespec soon = from_now(clock, MILLISECOND);
        assert_int_equal(pthread_cond_timedwait(condition, mutex, &soon), EPERM);
        pthread_mutex_lock(mutex);
        assert_int_equal(pthread_cond_timedwait(condition, mutex, &soon), ETIMEDOUT);
        assert_true(has_passed(clock, soon));
        assert_int_equal(pthread_cond_timedwait(condition, mutex, &(struct timespec){.tv_sec = -1}),
                         ETIMEDOUT);
        assert_int_equal(
            pthread_cond_timedwait(condition, mutex, &(struct timespec){.tv_nsec = -1}), EINVAL);
        unlock(NULL);
    }
}

static bool first_took;

static void take_as_first(unsigned index)
{
    take(index);
    first_took = true;
}

/* Whether the signal or the cancel reaches the first waiter first, one token must get taken. */
static void a_cancelled_waiter_relocks_and_takes_no_signal(void)
{
    for (unsigned round = 0; round < 6; round++) {
        reset(round % 2 ? SHARED_CONDITION : 0);
        first_took = false;
        struct worker *first = start_taker(take_as_first), *second = start_taker(take);
        pthread_cancel(first->thread);
        give(1, pthread_cond_signal);
        finish(first);
        if (first_took)
            give(1, pthread_cond_signal);
        finish(second);
        assert_int_equal(tokens, 0);
    }
}

static void signal_a_new_waiter(void)
{
    struct worker *worker = start_taker(take);
    give(1, pthread_cond_signal);
    finish(worker);
}

static void a_child_signals_only_its_own_waiters(void)
{
    reset(0);
    struct worker *worker = start_taker(take);
    finish_child(start_child(signal_a_new_waiter));
    give(1, pthread_cond_signal);
    finish(worker);
}

static void its_waiters_keep_the_mutex_in_use(void)
{
    static const unsigned kinds[] = {0, SHARED_MUTEX, INHERITING_MUTEX, SHARED_CONDITION,
                                     SHARED_MUTEX | SHARED_CONDITION};
    for (size_t i = 0; i < sizeof kinds / sizeof *kinds; i++) {
        reset(kinds[i]);
        struct worker *worker = start_taker(take), *cancelled = start_taker(take);
        pthread_cancel(cancelled->thread);
        finish(cancelled);
        assert_int_equal(pthread_mutex_destroy(mutex), EBUSY);
        give(1, pthread_cond_signal);
        finish(worker);
        assert_int_equal(pthread_mutex_destroy(mutex), 0);
    }
}

static void signal_only(void)
{
    pthread_cond_signal(condition);
}

static void another_process_can_signal_a_shared_one(void)
{
    reset(SHARED_CONDITION);
    struct worker *worker = start_taker(take);
    await_asleep(worker);
    pthread_mutex_lock(mutex);
    tokens = 1;
    unlock(NULL);
    finish_child(start_child(signal_only));
    finish(worker);
}

const struct test condition_tests[] = {
    TEST(loses_no_token_under_stress, ANY_RUN),
    TEST(loses_no_wake_up_with_any_pairing, SLEEPERS),
    TEST(may_be_freed_straight_after_waking_a_thousand, SLEEPERS | UNRECORDED),
    TEST(times_out_on_its_own_clock, ANY_RUN),
    TEST(a_cancelled_waiter_relocks_and_takes_no_signal, ANY_RUN),
    TEST(a_child_signals_only_its_own_waiters, REPLACED),
    TEST(its_waiters_keep_the_mutex_in_use, ANY_RUN),
    TEST(another_process_can_signal_a_shared_one, SLEEPERS),
    {0},
};
