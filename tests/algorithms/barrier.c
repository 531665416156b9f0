#include <signal.h>

#include "tests/algorithms/support.h"

static pthread_barrier_t *barrier;
static unsigned count, rounds;
static _Atomic unsigned called, arrived, left, serial;

static void reset(unsigned threads, unsigned times)
{
    count = threads;
    rounds = times;
    called = arrived = left = serial = 0;
    barrier = page_new();
    memset(barrier, 0xa5, sizeof *barrier);
    REQUIRE(pthread_barrier_init(barrier, NULL, count) == 0);
}

static bool arrive(void)
{
    arrived++;
    int result = pthread_barrier_wait(barrier);
    unsigned leavers = ++left;
    REQUIRE(leavers <= arrived / count * count);
    REQUIRE(result == 0 || result == PTHREAD_BARRIER_SERIAL_THREAD);
    serial += result != 0;
    return result != 0;
}

static void go_round(unsigned index)
{
    (void)index;
    for (unsigned round = 1; round <= rounds; round++) {
        arrive();
        REQUIRE(arrived >= round * count);
    }
}

static void meet(unsigned threads, unsigned times)
{
    reset(threads, times);
    run_threads(threads, go_round);
    assert_int_equal(serial, times);
    assert_int_equal(pthread_barrier_destroy(barrier), 0);
}

static void keeps_a_few_threads_in_step(void)
{
    for (unsigned threads = 1; threads <= 3; threads++)
        meet(threads, 10);
}

static void keeps_any_number_of_threads_in_step(void)
{
    for (unsigned threads = 2; threads <= 9; threads++)
        meet(threads, 100);
}

static void keeps_a_thousand_threads_in_step(void)
{
    meet(THOUSAND, 3);
}

static void take_part(unsigned index)
{
    (void)index;
    while (called++ < rounds * count)
        arrive();
}

static void takes_more_threads_than_its_count(void)
{
    reset(3, 300);
    run_threads(8, take_part);
    assert_int_equal(serial, rounds);
}

static void arrive_and_free(unsigned index)
{
    (void)index;
    if (arrive()) {
        REQUIRE(pthread_barrier_destroy(barrier) == 0);
        page_drop(barrier);
    }
}

static void may_be_destroyed_straight_after_a_round(void)
{
    for (unsigned i = 0; i < 20; i++) {
        reset(4, 1);
        run_threads(4, arrive_and_free);
    }
}

static void leaks_nothing_if_never_destroyed(void)
{
    static pthread_barrier_t forgotten;
    size_t before = resident_bytes();
    for (unsigned i = 0; i < 50000; i++) {
        pthread_barrier_init(&forgotten, NULL, 1);
        pthread_barrier_wait(&forgotten);
    }
    assert_true(resident_bytes() < before + (1 << 20));
}

static void meet_afresh(void)
{
    arrived = 0;
    run_threads(count, go_round);
    REQUIRE(serial == rounds);
}

static void a_child_forgets_the_waiters_of_its_parent(void)
{
    static pthread_barrier_t private;
    reset(2, 1);
    pthread_barrier_init(barrier = &private, NULL, count);
    struct worker *waiter = start_blocked(go_round, 0);
    finish_child(start_child(meet_afresh));
    go_round(1);
    finish(waiter);
}

static void linger_until_one_has_left(int number)
{
    (void)number;
    called++;
    await_count(&left, 1);
}

static void the_last_arrival_need_not_wait_for_a_signal_handler(void)
{
    reset(2, 1);
    handle_signal(SIGUSR1, linger_until_one_has_left, 0);
    struct worker *waiter = start_blocked(go_round, 0);
    pthread_kill(waiter->thread, SIGUSR1);
    await_count(&called, 1);
    go_round(1);
    finish(waiter);
    assert_int_equal(serial, 1);
}

static void wait_only(void)
{
    pthread_barrier_wait(barrier);
}

static void a_shared_one_works_across_processes(void)
{
    pthread_barrierattr_t attributes;
    pthread_barrierattr_init(&attributes);
    pthread_barrierattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    reset(2, 1);
    assert_int_equal(pthread_barrier_init(barrier, &attributes, 0), EINVAL);
    assert_int_equal(pthread_barrier_init(barrier, &attributes, 2), 0);
    pid_t child = start_child(wait_only);
    wait_only();
    finish_child(child);
}

const struct test barrier_tests[] = {
    TEST(keeps_a_few_threads_in_step, ANY_RUN),
    TEST(keeps_any_number_of_threads_in_step, SLEEPERS),
    TEST(keeps_a_thousand_threads_in_step, SLEEPERS | UNRECORDED),
    TEST(takes_more_threads_than_its_count, SLEEPERS),
    TEST(may_be_destroyed_straight_after_a_round, SLEEPERS),
    TEST(leaks_nothing_if_never_destroyed, UNRECORDED),
    TEST(a_child_forgets_the_waiters_of_its_parent, SLEEPERS | REPLACED),
    TEST(the_last_arrival_need_not_wait_for_a_signal_handler, SLEEPERS),
    TEST(a_shared_one_works_across_processes, ANY_RUN),
    {0},
};
