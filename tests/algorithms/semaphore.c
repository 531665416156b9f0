#include <limits.h>
#include <signal.h>

#include "tests/algorithms/support.h"

enum { QUEUED = 12 };

static sem_t sem;
static _Atomic unsigned inside, taken, posted;
static unsigned order[THOUSAND];

static void reset(unsigned value)
{
    memset(&sem, 0xa5, sizeof sem);
    REQUIRE(sem_init(&sem, false, value) == 0);
    inside = taken = posted = 0;
}

static int value(void)
{
    int result = -1;
    REQUIRE(sem_getvalue(&sem, &result) == 0);
    return result;
}

static int error_of(int status)
{
    return status == 0 ? 0 : errno;
}

static int wait_within(long nanoseconds)
{
    struct timespec until = from_now(CLOCK_MONOTONIC, nanoseconds);
    int error = error_of(sem_clockwait(&sem, CLOCK_MONOTONIC, &until));
    REQUIRE(error != ETIMEDOUT || has_passed(CLOCK_MONOTONIC, until));
    return error;
}

static void take(unsigned index)
{
    REQUIRE(sem_wait(&sem) == 0);
    order[inside++] = index;
    taken++;
}

static void contend(unsigned index, unsigned turn)
{
    unsigned way = (index + turn) % 4;
    int error = way == 0 ? wait_within(turn % 50 * 1000)
                         : error_of((way == 1 ? sem_trywait : sem_wait)(&sem));
    if (error)
        return;
    REQUIRE(++inside <= 2);
    if (turn % 16 == 3)
        doze(1000);
    inside--;
    REQUIRE(sem_post(&sem) == 0);
}

static void admits_only_its_value_under_stress(void)
{
    reset(2);
    stress(7, contend);
    assert_int_equal(value(), 2);
}

static void serves_in_order_of_arrival(void)
{
    struct worker *waiters[QUEUED];
    reset(0);
    for (unsigned i = 0; i < QUEUED; i++)
        waiters[i] = start_blocked(take, i);
    assert_int_equal(value(), 0);
    for (unsigned i = 0; i < QUEUED; i++) {
        sem_post(&sem);
        assert_int_equal(error_of(sem_trywait(&sem)), EAGAIN);
        await_count(&taken, i + 1);
        assert_int_equal(order[i], i);
        finish(waiters[i]);
    }
}

static void post_a_thousand(void)
{
    for (unsigned i = 0; i < THOUSAND; i++)
        sem_post(&sem);
}

static void serves_a_thousand_threads(void)
{
    reset(0);
    run_thousand_blocked(take, post_a_thousand);
    assert_int_equal(value(), 0);
}

static void keeps_the_rules_of_errors(void)
{
    reset(0);
    assert_int_equal(wait_within(MILLISECOND), ETIMEDOUT);
    assert_int_equal(error_of(sem_timedwait(&sem, &(struct timespec){.tv_sec = -1})), ETIMEDOUT);
    assert_int_equal(error_of(sem_timedwait(&sem, &(struct timespec){.tv_nsec = -1})), EINVAL);
    reset(SEM_VALUE_MAX);
    assert_int_equal(error_of(sem_post(&sem)), EOVERFLOW);
    assert_int_equal(value(), SEM_VALUE_MAX);
    errno = EDOM;
    assert_int_equal(sem_timedwait(&sem, &(struct timespec){0}), 0);
    assert_int_equal(errno, EDOM);
}

static void post_from_handler(int number)
{
    (void)number;
    REQUIRE(sem_post(&sem) == 0);
    posted++;
}

static struct worker *victim;
static _Atomic bool victim_may_stop;

static void take_until_told(unsigned index)
{
    while (!victim_may_stop)
        taken += wait_within(index) == 0;
}

static void interrupt_or_take(unsigned index, unsigned turn)
{
    if (index == 0)
        pthread_kill(victim->thread, SIGUSR1);
    else
        taken += wait_within(turn % 50 * 1000) == 0;
}

/* The handler interrupts a thread at any point of its own wait on the same semaphore. */
static void may_be_posted_from_a_signal_handler(void)
{
    reset(0);
    handle_signal(SIGUSR1, post_from_handler, SA_RESTART);
    victim_may_stop = false;
    victim = start(take_until_told, 0);
    stress(2, interrupt_or_take);
    await_count(&posted, 1);
    victim_may_stop = true;
    finish(victim);
    assert_int_equal(taken + (unsigned)value(), posted);
}

static void count_signal(int number)
{
    (void)number;
    posted++;
}

static void be_interrupted(unsigned timed)
{
    REQUIRE((timed ? wait_within(1000L * 1000 * MILLISECOND) : error_of(sem_wait(&sem))) == EINTR);
}

static void a_signal_interrupts_a_wait_unless_it_restarts(void)
{
    reset(0);
    for (unsigned timed = 0; timed < 2; timed++) {
        handle_signal(SIGUSR1, count_signal, timed ? SA_RESTART : 0);
        struct worker *worker = start_blocked(be_interrupted, timed);
        pthread_kill(worker->thread, SIGUSR1);
        finish(worker);
    }
    struct worker *worker = start_blocked(take, 0);
    pthread_kill(worker->thread, SIGUSR1);
    await_count(&posted, 3);
    await_asleep(worker);
    sem_post(&sem);
    finish(worker);
    assert_int_equal(value(), 0);
}

/* Whether the post or the cancel reaches the first waiter first, the permit must not be lost. */
static void a_cancelled_waiter_takes_no_permit(void)
{
    for (unsigned round = 0; round < 4; round++) {
        reset(0);
        struct worker *first = start_blocked(take, 0), *second = start_blocked(take, 1);
        order[0] = 1;
        pthread_cancel(first->thread);
        if (round == 0)
            assert_true(finish(first));
        sem_post(&sem);
        if (round > 0)
            finish(first);
        if (order[0] == 0)
            sem_post(&sem);
        finish(second);
        assert_int_equal(value(), 0);
    }
}

static void take_and_disable_cancellation(unsigned index)
{
    take(index);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    posted++;
    doze(20000);
    posted--;
}

static void post_and_cancel(unsigned index, unsigned turn)
{
    reset(0);
    struct worker *worker = start_blocked(take_and_disable_cancellation, index);
    sem_post(&sem);
    for (struct timespec soon = from_now(CLOCK_MONOTONIC, turn % 60 * 500);
         !has_passed(CLOCK_MONOTONIC, soon);)
        continue;
    pthread_cancel(worker->thread);
    finish(worker);
    REQUIRE(posted == 0);
}

/* The cancel comes at about the moment at which the wait ends. */
static void a_late_cancel_respects_the_cancel_state(void)
{
    for (unsigned i = 0; i < 10; i++)
        stress(1, post_and_cancel);
}

static void post_and_take(void)
{
    sem_post(&sem);
    REQUIRE(value() == 1 && sem_trywait(&sem) == 0);
    struct worker *worker = start_blocked(take, 0);
    sem_post(&sem);
    finish(worker);
}

static void a_child_forgets_the_waiters_of_its_parent(void)
{
    reset(0);
    struct worker *worker = start_blocked(take, 0);
    finish_child(start_child(post_and_take));
    sem_post(&sem);
    finish(worker);
}

static sem_t *paged;

static void take_and_free(unsigned index)
{
    (void)index;
    sem_wait(paged);
    page_drop(paged);
}

static void may_be_freed_straight_after_a_post(void)
{
    for (unsigned round = 0; round < 10; round++) {
        sem_init(paged = page_new(), false, 0);
        struct worker *worker = (round % 2 ? start : start_blocked)(take_and_free, 0);
        sem_post(paged);
        finish(worker);
    }
}

static void post_paged(void)
{
    REQUIRE(sem_post(paged) == 0);
}

static void a_shared_one_works_across_processes(void)
{
    sem_init(paged = page_new(), true, 0);
    struct worker *worker = start_blocked(take_and_free, 0);
    finish_child(start_child(post_paged));
    finish(worker);
}

const struct test sem_tests[] = {
    TEST(admits_only_its_value_under_stress, ANY_RUN),
    TEST(serves_in_order_of_arrival, SLEEPERS | IN_ORDER),
    TEST(serves_a_thousand_threads, SLEEPERS | UNRECORDED),
    TEST(keeps_the_rules_of_errors, ANY_RUN),
    TEST(may_be_posted_from_a_signal_handler, ANY_RUN),
    TEST(a_signal_interrupts_a_wait_unless_it_restarts, ANY_RUN),
    TEST(a_cancelled_waiter_takes_no_permit, REPLACED),
    TEST(a_late_cancel_respects_the_cancel_state, SLEEPERS | UNRECORDED),
    TEST(a_child_forgets_the_waiters_of_its_parent, SLEEPERS),
    TEST(may_be_freed_straight_after_a_post, SLEEPERS),
    TEST(a_shared_one_works_across_processes, SLEEPERS),
    {0},
};
