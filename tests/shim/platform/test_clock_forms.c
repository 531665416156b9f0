/* The clock forms that the library builds for a glibc that lacks them. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>

#include "shim/platform/calls.h"
#include "shim/platform/clock.h"

enum { WAIT_MS = 20, TIME_LIMIT_SECONDS = 100 };

static const clockid_t clocks[] = {CLOCK_MONOTONIC, CLOCK_REALTIME};
static const struct timespec never = {INT64_MAX, 0}, negative = {-1, 0}, invalid = {1, -1};

/* Another thread holds these until `finish` is posted. */
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static sem_t holding, finish;
static pthread_t holder;

static void *hold(void *argument)
{
    pthread_mutex_lock(&mutex);
    pthread_rwlock_wrlock(&rwlock);
    sem_post(&holding);
    sem_wait(&finish);
    pthread_rwlock_unlock(&rwlock);
    pthread_mutex_unlock(&mutex);
    return argument;
}

static int set_up(void **state)
{
    (void)state;
    glibc_resolve();
    glibc.pthread_mutex_clocklock = NULL;
    glibc.pthread_cond_clockwait = NULL;
    glibc.pthread_rwlock_clockrdlock = glibc.pthread_rwlock_clockwrlock = NULL;
    glibc.sem_clockwait = NULL;
    glibc_other.pthread_clockjoin_np = NULL;
    clock_forms_supply();
    return sem_init(&holding, 0, 0) || sem_init(&finish, 0, 0) ||
           pthread_create(&holder, NULL, hold, &finish) || sem_wait(&holding);
}

static int lock(clockid_t clock, const struct timespec *until)
{
    return glibc.pthread_mutex_clocklock(&mutex, clock, until);
}

static int read_lock(clockid_t clock, const struct timespec *until)
{
    return glibc.pthread_rwlock_clockrdlock(&rwlock, clock, until);
}

static int write_lock(clockid_t clock, const struct timespec *until)
{
    return glibc.pthread_rwlock_clockwrlock(&rwlock, clock, until);
}

static int take(clockid_t clock, const struct timespec *until)
{
    return glibc.sem_clockwait(&holding, clock, until) == 0 ? 0 : errno;
}

static int join(clockid_t clock, const struct timespec *until)
{
    return glibc_other.pthread_clockjoin_np(holder, NULL, clock, until);
}

static int wait_on_condition(clockid_t own, clockid_t clock, const struct timespec *until)
{
    pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
    pthread_cond_t condition;
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, own);
    pthread_cond_init(&condition, &attributes);
    pthread_mutex_lock(&guard);
    int error = glibc.pthread_cond_clockwait(&condition, &guard, clock, until);
    pthread_mutex_unlock(&guard);
    return error;
}

static int wait_on_realtime(clockid_t clock, const struct timespec *until)
{
    return wait_on_condition(CLOCK_REALTIME, clock, until);
}

static int wait_on_monotonic(clockid_t clock, const struct timespec *until)
{
    return wait_on_condition(CLOCK_MONOTONIC, clock, until);
}

typedef int clock_form(clockid_t clock, const struct timespec *until);

static clock_form *const forms[] = {lock, read_lock,        write_lock,       take,
                                    join, wait_on_realtime, wait_on_monotonic};

static void assert_times_out_at_its_deadline(clock_form *form, clockid_t clock)
{
    uint64_t ns = clock_ns(clock) + WAIT_MS * MILLISECOND_NS;
    struct timespec until = {(time_t)(ns / SECOND_NS), (long)(ns % SECOND_NS)};
    assert_int_equal(form(clock, &until), ETIMEDOUT);
    assert_true(clock_ns(clock) >= ns);
}

static void each_times_out_on_either_clock(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
        for (size_t j = 0; j < sizeof clocks / sizeof *clocks; j++) {
            assert_times_out_at_its_deadline(forms[i], clocks[j]);
            assert_int_equal(forms[i](clocks[j], &(struct timespec){0}), ETIMEDOUT);
        }
}

static void bad_arguments_get_the_usual_errors(void **state)
{
    (void)state;
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
        assert_int_equal(forms[i](CLOCK_PROCESS_CPUTIME_ID, &never), EINVAL);
    assert_int_equal(lock(CLOCK_MONOTONIC, &invalid), EINVAL);
    assert_int_equal(take(CLOCK_MONOTONIC, &invalid), EINVAL);
    assert_int_equal(lock(CLOCK_MONOTONIC, &negative), ETIMEDOUT);
}

/* As when the time of day is set forward during a wait. */
static int time_out_early_once(pthread_mutex_t *object, const struct timespec *until)
{
    (void)object, (void)until;
    glibc.pthread_mutex_timedlock = pthread_mutex_timedlock;
    return ETIMEDOUT;
}

static void an_early_time_out_is_not_passed_on(void **state)
{
    (void)state;
    glibc.pthread_mutex_timedlock = time_out_early_once;
    assert_times_out_at_its_deadline(lock, CLOCK_MONOTONIC);
}

static void the_latest_deadline_waits_for_the_release(void **state)
{
    (void)state;
    void *result = NULL;
    sem_post(&finish);
    assert_int_equal(lock(CLOCK_MONOTONIC, &never), 0);
    assert_int_equal(glibc_other.pthread_clockjoin_np(holder, &result, CLOCK_MONOTONIC, &never), 0);
    assert_ptr_equal(result, &finish);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_times_out_on_either_clock),
        cmocka_unit_test(bad_arguments_get_the_usual_errors),
        cmocka_unit_test(an_early_time_out_is_not_passed_on),
        cmocka_unit_test(the_latest_deadline_waits_for_the_release),
    };
    alarm(TIME_LIMIT_SECONDS);
    return cmocka_run_group_tests(tests, set_up, NULL);
}
