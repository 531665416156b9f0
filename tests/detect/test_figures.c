/* Fairness and the serial share. */
#include "analysis/detect/finding.h"
#include "tests/detect/unit.h"

static float fairness(struct share *shares, size_t count)
{
    struct waiting waiting = {.shares = shares, .share_count = count};
    return (float)lock_fairness(&(struct lock){.waiting = &waiting});
}

UNIT(fairness_runs_from_one_in_n_to_one)
{
    assert_float_equal(fairness((struct share[]){{1, 9}, {2, 9}, {3, 9}}, 3), 1, 1e-6);
    assert_float_equal(fairness((struct share[]){{1, 9}, {2, 0}, {3, 0}, {4, 0}}, 4), 0.25, 1e-6);
    assert_float_equal(fairness((struct share[]){{1, 3}, {2, 1}}, 2), 0.8, 1e-6);
}

UNIT(one_thread_has_no_fairness)
{
    assert_float_equal(fairness((struct share[]){{1, 9}}, 1), 0, 0);
    assert_float_equal(lock_fairness(&(struct lock){0}), 0, 0);
}

/* Two threads that work for 1000 ns in all. */
static float serial_share(struct lock lock)
{
    struct thread threads[] = {{.lived_ns = 1000, .contended_ns = 300},
                               {.lived_ns = 1000, .contended_ns = 200, .idle_ns = 500}};
    struct model model = {.threads = threads, .thread_count = COUNT_OF(threads)};
    lock.model = &model;
    lock.acquisitions = 10;
    return (float)lock_serial_share(&lock);
}

UNIT(waiting_is_not_work)
{
    assert_float_equal(serial_share((struct lock){.mean_hold_ns = 25}), 0.25, 1e-6);
    assert_float_equal(serial_share((struct lock){.mean_hold_ns = 500}), 1, 0);
}

UNIT(shared_holds_are_not_serial)
{
    struct lock rwlock = {.type = TRACE_RWLOCK, .mean_hold_ns = 25, .read_acquisitions = 8};
    struct lock pool = {
        .type = TRACE_SEMAPHORE, .flags = TRACE_POSTED_BY_TAKER, .mean_hold_ns = 25, .initial = 2};
    assert_float_equal(serial_share(rwlock), 0.05, 1e-6);
    assert_float_equal(serial_share(pool), 0, 0);
    assert_float_equal(serial_share((struct lock){.merged = 5, .mean_hold_ns = 25}), 0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fairness_runs_from_one_in_n_to_one),
        cmocka_unit_test(one_thread_has_no_fairness),
        cmocka_unit_test(waiting_is_not_work),
        cmocka_unit_test(shared_holds_are_not_serial),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
