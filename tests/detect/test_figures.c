/* Fairness, the serial share, and the advice that contention's figures lead to. */
#include "analysis/detect/contention/contention.h"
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

/* Checks the advice for a contended lock whose one holder is `blamed`. */
static void check_advice(struct lock lock, struct holder blamed, enum process_state state,
                         const char *present, const char *absent)
{
    struct model model = {.state = state, .algorithms = {"native", "native", "native", "native"}};
    struct findings findings = findings_create();
    struct detection detection = {.model = &model, .findings = &findings};
    struct site site = {0};
    struct stack stack = {0};
    struct waiting waiting = {.holders = &blamed, .holder_count = 1};
    const struct lock *locks[] = {&lock};
    blamed.stack = &stack;
    lock.model = &model;
    lock.site = &site;
    lock.waiting = &waiting;
    lock.wait_ns = 1000000000;
    const char *advice = contention_advice(&detection, (struct lock_group){locks, 1},
                                           &(struct function_sum){.stack = &stack});
    if (!strstr(advice, present) || strstr(advice, absent))
        fail_msg("the advice is: %s", advice);
    findings_free(&findings);
}

static const struct lock busy = {.acquisitions = 1000000, .mean_hold_ns = 200};
static const struct holder quick = {.count = 1000, .held_ns = 300000};

UNIT(compare_is_advised_only_where_it_can_help)
{
    struct lock futex = busy, sampled = busy;
    futex.type = TRACE_FUTEX;
    sampled.sampled = true;
    check_advice(busy, quick, PROCESS_EXITED, "`lockscope compare`", "long");
    check_advice(busy, quick, PROCESS_RUNNING, "short but many", "compare");
    check_advice(futex, quick, PROCESS_EXITED, "short but many", "compare");
    check_advice(sampled, quick, PROCESS_EXITED, "less often", "compare");
}

UNIT(a_slow_holder_among_quick_ones_is_slow)
{
    struct holder slow = {.count = 9, .held_ns = 90000000, .long_count = 9, .long_ns = 90000000};
    check_advice(busy, slow, PROCESS_EXITED, "Holds are long", "compare");
}

UNIT(a_quick_holder_with_a_few_long_holds_was_preempted)
{
    struct holder stopped = {
        .count = 1000, .held_ns = 90300000, .long_count = 9, .long_ns = 90000000};
    check_advice(busy, stopped, PROCESS_EXITED, "9 of its holds lasted 10 ms", "Holds are long");
}

UNIT(few_or_untimed_holds_are_not_called_many)
{
    check_advice((struct lock){.acquisitions = 1}, (struct holder){.count = 1}, PROCESS_EXITED,
                 "not known", "many");
    check_advice((struct lock){.acquisitions = 20, .mean_hold_ns = 200}, (struct holder){0},
                 PROCESS_EXITED, "short and few", "many");
}

UNIT(bravo_is_for_a_read_mostly_lock_with_short_holds)
{
    struct lock rwlock = busy;
    rwlock.type = TRACE_RWLOCK;
    rwlock.read_acquisitions = rwlock.acquisitions / 2;
    check_advice(rwlock, quick, PROCESS_EXITED, "short but many", "bravo");
    rwlock.read_acquisitions = rwlock.acquisitions / 100 * 99;
    check_advice(rwlock, quick, PROCESS_EXITED, "--rwlock bravo", "long");
    rwlock.mean_hold_ns = 1000000;
    check_advice(rwlock, quick, PROCESS_EXITED, "Holds are long", "bravo");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fairness_runs_from_one_in_n_to_one),
        cmocka_unit_test(one_thread_has_no_fairness),
        cmocka_unit_test(waiting_is_not_work),
        cmocka_unit_test(shared_holds_are_not_serial),
        cmocka_unit_test(compare_is_advised_only_where_it_can_help),
        cmocka_unit_test(a_slow_holder_among_quick_ones_is_slow),
        cmocka_unit_test(a_quick_holder_with_a_few_long_holds_was_preempted),
        cmocka_unit_test(few_or_untimed_holds_are_not_called_many),
        cmocka_unit_test(bravo_is_for_a_read_mostly_lock_with_short_holds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
