/* Which epochs of two threads can meet. */
#include "analysis/detect/order/happens_before.h"
#include "tests/detect/unit.h"

enum { ROUNDS = 100000 };

static struct thread threads[3];
static struct site site;
static struct lock object;
static struct order orders[3];
static struct model model;

static int reset(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        threads[i] = (struct thread){.index = i};
    site = (struct site){0};
    model = (struct model){.threads = threads, .thread_count = COUNT_OF(threads), .orders = orders};
    return 0;
}

static void add_calls(enum trace_order_kind kind, size_t thread, uint32_t count)
{
    orders[model.order_count++] = (struct order){kind, &threads[thread], &object, 0, count, 0};
}

static struct dependency every(uint32_t step, size_t thread, uint32_t first, uint32_t last)
{
    struct dependency dependency = {
        .thread = &threads[thread], .first_epoch = first, .last_epoch = last, .epoch_step = step};
    for (uint32_t bit = 0; bit < 64 && first + bit <= last; bit += step)
        dependency.epochs |= UINT64_C(1) << bit;
    return dependency;
}

static struct dependency once(size_t thread, uint32_t epoch)
{
    return every(1, thread, epoch, epoch);
}

static bool meet(struct dependency one, struct dependency other)
{
    struct search_budget budget = {.limit = UINT64_MAX};
    struct happens_before *relation = happens_before_create(&model, &budget);
    bool answer = may_coincide(relation, &one, &other);
    assert_int_equal(answer, may_coincide(relation, &other, &one));
    happens_before_free(relation);
    return answer;
}

UNIT(a_child_meets_its_parent_between_start_and_join)
{
    threads[1] = (struct thread){.index = 1,
                                 .parent = &threads[0],
                                 .parent_epoch = 3,
                                 .joiner = &threads[0],
                                 .joiner_epoch = 6};
    for (uint32_t epoch = 0; epoch < 9; epoch++)
        assert_int_equal(meet(once(0, epoch), once(1, 7)), epoch == 4 || epoch == 5);

    struct dependency before_and_after = every(3, 0, 0, 9);
    assert_false(meet(before_and_after, once(1, 0)));
}

static void meet_at_barrier(size_t party)
{
    object = (struct lock){.site = &site, .type = TRACE_BARRIER, .initial = 2};
    for (size_t i = 0; i < party; i++)
        add_calls(TRACE_ORDER_BARRIER, i, ROUNDS);
}

UNIT(only_the_same_phase_meets)
{
    meet_at_barrier(2);
    assert_true(meet(once(0, 500), once(1, 500)));
    assert_false(meet(once(0, 500), once(1, 501)));
    assert_false(meet(every(2, 0, 0, ROUNDS), every(2, 1, 1, ROUNDS - 1)));
    assert_true(meet(every(2, 0, 0, ROUNDS), once(1, ROUNDS - 2)));
    assert_true(meet(every(70, 0, 0, 7000), every(71, 1, 1, 7101)));
}

UNIT(a_barrier_with_a_thread_to_spare_orders_nothing)
{
    meet_at_barrier(3);
    orders[2].first = ROUNDS;
    assert_true(meet(once(0, 500), once(1, 501)));
}

UNIT(a_take_follows_the_post_of_its_number)
{
    object = (struct lock){.site = &site, .type = TRACE_SEMAPHORE};
    add_calls(TRACE_ORDER_POST, 0, 10);
    add_calls(TRACE_ORDER_TAKE, 1, 10);
    assert_false(meet(once(0, 4), once(1, 5)));
    assert_true(meet(once(0, 5), once(1, 5)));
    assert_true(meet(once(0, 9), once(1, 0)));

    site.traits = TRACE_PROCESS_SHARED;
    assert_true(meet(once(0, 4), once(1, 5)));
    site.traits = 0;
    object.flags = TRACE_MANY_POSTERS;
    assert_true(meet(once(0, 4), once(1, 5)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(a_child_meets_its_parent_between_start_and_join, reset),
        cmocka_unit_test_setup(only_the_same_phase_meets, reset),
        cmocka_unit_test_setup(a_barrier_with_a_thread_to_spare_orders_nothing, reset),
        cmocka_unit_test_setup(a_take_follows_the_post_of_its_number, reset),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
