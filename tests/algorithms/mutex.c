#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

#include "tests/algorithms/support.h"

/* More waiters than any algorithm has slots. */
enum { QUEUED = 40, MILLION = 1 << 20, MIB = 1 << 20 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static unsigned entries, order[THOUSAND + 1]; /* under `mutex` */
static _Atomic unsigned expected_entries, progress;

static void reset(void)
{
    entries = 0;
    expected_entries = 0;
    progress = 0;
}

static void enter_once(unsigned index)
{
    REQUIRE(pthread_mutex_lock(&mutex) == 0);
    order[entries++] = index;
    REQUIRE(pthread_mutex_unlock(&mutex) == 0);
}

static void unlock(void)
{
    REQUIRE(pthread_mutex_unlock(&mutex) == 0);
}

static int lock_within(long nanoseconds)
{
    struct timespec until = from_now(CLOCK_MONOTONIC, nanoseconds);
    int result = pthread_mutex_clocklock(&mutex, CLOCK_MONOTONIC, &until);
    REQUIRE(result == 0 || (result == ETIMEDOUT && has_passed(CLOCK_MONOTONIC, until)));
    return result;
}

static void assert_free(void)
{
    REQUIRE(pthread_mutex_trylock(&mutex) == 0);
    unlock();
}

static void contend(unsigned index, unsigned turn)
{
    int result;
    errno = EDOM;
    if ((index + turn) % 4 == 0)
        result = pthread_mutex_trylock(&mutex);
    else
        result =
            (index + turn) % 4 == 1 ? lock_within(turn % 50 * 1000) : pthread_mutex_lock(&mutex);
    REQUIRE(errno == EDOM);
    if (result != 0)
        return;
    unsigned before = entries;
    expected_entries++;
    if (turn % 64 == 3)
        doze(1000);
    entries = before + 1;
    unlock();
}

static void excludes_under_stress(void)
{
    reset();
    stress(2, contend);
    stress(6, contend);
    assert_int_equal(entries, expected_entries);
    assert_free();
}

static void excludes_with_more_threads_than_slots(void)
{
    reset();
    stress(40, contend);
    assert_int_equal(entries, expected_entries);
    assert_free();
}

static void serves_in_order_of_arrival(void)
{
    struct worker *waiters[QUEUED];
    reset();
    pthread_mutex_lock(&mutex);
    for (unsigned i = 0; i < QUEUED; i++)
        waiters[i] = start_blocked(enter_once, i);
    unlock();
    enter_once(QUEUED);
    for (unsigned i = 0; i < QUEUED; i++)
        finish(waiters[i]);
    for (unsigned i = 0; i <= QUEUED; i++)
        assert_int_equal(order[i], i);
}

static void a_hog_cannot_starve_a_waiter(void)
{
    reset();
    pthread_mutex_lock(&mutex);
    struct worker *waiter = start(enter_once, 0);
    for (unsigned overtakes = 0; entries == 0; overtakes++) {
        assert_true(overtakes <= promise->turns_each);
        await_asleep(waiter);
        doze(2 * MILLISECOND);
        unlock();
        pthread_mutex_lock(&mutex);
    }
    unlock();
    finish(waiter);
}

static void serves_a_thousand_threads(void)
{
    reset();
    pthread_mutex_lock(&mutex);
    run_thousand_blocked(enter_once, unlock);
    assert_int_equal(entries, THOUSAND);
}

static void time_out(unsigned milliseconds)
{
    REQUIRE(lock_within((long)milliseconds * MILLISECOND) == ETIMEDOUT);
}

/* Those that give up are first, last, next to each other, and between those that stay. */
static void waiters_that_give_up_strand_nobody(void)
{
    static const unsigned limits_ms[] = {9, 0, 6, 12, 0, 15, 3, 0, 6};
    enum { WAITERS = sizeof limits_ms / sizeof *limits_ms };
    struct worker *waiters[WAITERS];
    reset();
    pthread_mutex_lock(&mutex);
    for (unsigned i = 0; i < WAITERS; i++)
        waiters[i] =
            limits_ms[i] ? start_blocked(time_out, limits_ms[i]) : start_blocked(enter_once, i);
    for (unsigned i = 0; i < WAITERS; i++)
        if (limits_ms[i])
            finish(waiters[i]);
    unlock();
    for (unsigned i = 0; i < WAITERS; i++)
        if (!limits_ms[i])
            finish(waiters[i]);
    assert_int_equal(entries, 3);
    assert_true(!promise->in_order || (order[0] < order[1] && order[1] < order[2]));
    assert_free();
}

static void check_time_limits(unsigned index)
{
    struct timespec soon = from_now(CLOCK_REALTIME, MILLISECOND);
    (void)index;
    REQUIRE(pthread_mutex_timedlock(&mutex, &soon) == ETIMEDOUT &&
            has_passed(CLOCK_REALTIME, soon));
    REQUIRE(pthread_mutex_timedlock(&mutex, &(struct timespec){.tv_sec = -1}) == ETIMEDOUT);
    REQUIRE(pthread_mutex_timedlock(&mutex, &(struct timespec){.tv_nsec = -1}) == EINVAL);
    REQUIRE(pthread_mutex_clocklock(&mutex, CLOCK_PROCESS_CPUTIME_ID, &soon) == EINVAL);
    REQUIRE(pthread_mutex_trylock(&mutex) == EBUSY);
}

static void keeps_the_rules_of_time_limits(void)
{
    assert_int_equal(pthread_mutex_timedlock(&mutex, &(struct timespec){.tv_nsec = -1}), 0);
    run_threads(1, check_time_limits);
    unlock();
}

static pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static pthread_mutex_t errorcheck = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;

static void meddle(unsigned index)
{
    pthread_mutex_t *theirs = index ? &recursive : &errorcheck;
    REQUIRE(pthread_mutex_unlock(theirs) == EPERM && pthread_mutex_trylock(theirs) == EBUSY);
}

static void keeps_the_rules_of_each_type(void)
{
    assert_int_equal(pthread_mutex_lock(&recursive), 0);
    assert_int_equal(pthread_mutex_trylock(&recursive), 0);
    assert_int_equal(pthread_mutex_lock(&errorcheck), 0);
    assert_int_equal(pthread_mutex_lock(&errorcheck), EDEADLK);
    assert_int_equal(pthread_mutex_trylock(&errorcheck), EBUSY);
    assert_int_equal(pthread_mutex_unlock(&recursive), 0);
    assert_int_equal(recursive.__data.__owner, gettid());
    run_threads(2, meddle);
    assert_int_equal(pthread_mutex_destroy(&errorcheck), EBUSY);
    for (int result = 0; result <= EPERM; result += EPERM) {
        assert_int_equal(pthread_mutex_unlock(&recursive), result);
        assert_int_equal(pthread_mutex_unlock(&errorcheck), result);
    }
}

static void can_be_initialized_over_anything_and_copied(void)
{
    pthread_mutex_t original, copy;
    memset(&original, 0xa5, sizeof original);
    assert_int_equal(pthread_mutex_init(&original, NULL), 0);
    pthread_mutex_lock(&original);
    pthread_mutex_unlock(&original);
    memcpy(&copy, &original, sizeof copy);
    assert_int_equal(pthread_mutex_trylock(&original), 0);
    assert_int_equal(pthread_mutex_trylock(&copy), 0);
    pthread_mutex_unlock(&copy);
    pthread_mutex_unlock(&original);
    assert_int_equal(pthread_mutex_destroy(&original), 0);
    assert_int_equal(pthread_mutex_lock(&original), EINVAL);
}

static void unlock_for_another(unsigned index)
{
    (void)index;
    unlock();
}

static void may_be_unlocked_by_another_thread_or_twice(void)
{
    reset();
    pthread_mutex_lock(&mutex);
    struct worker *waiter = start_blocked(enter_once, 0);
    run_threads(1, unlock_for_another);
    finish(waiter);
    unlock();
    pthread_mutex_lock(&mutex);
    assert_int_equal(pthread_mutex_trylock(&mutex), EBUSY);
    unlock();
}

enum { COUNTED = 200 };

static struct counted {
    pthread_mutex_t mutex;
    unsigned references;
} * counted[COUNTED];

static void drop_references(unsigned index)
{
    (void)index;
    progress++;
    await_count(&progress, 3);
    for (size_t i = 0; i < COUNTED; i++) {
        pthread_mutex_lock(&counted[i]->mutex);
        bool last = ++counted[i]->references == 3;
        pthread_mutex_unlock(&counted[i]->mutex);
        if (last)
            page_drop(counted[i]);
    }
}

static void may_be_freed_straight_after_unlock(void)
{
    reset();
    for (size_t i = 0; i < COUNTED; i++)
        counted[i] = page_new();
    run_threads(3, drop_references);
}

static void unlock_and_reuse(void)
{
    REQUIRE(pthread_mutex_trylock(&mutex) == EBUSY);
    unlock();
    run_threads(4, enter_once);
    REQUIRE(entries == 4);
    assert_free();
}

static void a_child_forgets_the_waiters_of_its_parent(void)
{
    reset();
    pthread_mutex_lock(&mutex);
    struct worker *first = start_blocked(enter_once, 0), *second = start_blocked(enter_once, 1);
    finish_child(start_child(unlock_and_reuse));
    unlock();
    finish(first);
    finish(second);
}

/* True if a normal and a recursive mutex both show that owner. */
static bool locks_as(pid_t tid)
{
    pthread_mutex_t kinds[] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP};
    bool shown = true;
    for (unsigned i = 0; i < 4; i++) {
        pthread_mutex_lock(&kinds[i % 2]);
        shown &= kinds[i % 2].__data.__owner == tid;
        pthread_mutex_unlock(&kinds[i % 2]);
    }
    return shown;
}

/* After a raw clone, a browser's sandbox corrects the TID in glibc's thread descriptor, and checks
 * the result through the owner of a mutex. */
static void the_owner_follows_the_tid_that_glibc_has(void)
{
    pid_t *tid = (pid_t *)pthread_self();
    while (*tid != gettid())
        tid++;
    assert_true(locks_as(*tid));
    pid_t child = (pid_t)syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0);
    if (child == 0) {
        REQUIRE(locks_as(*tid));
        *tid = gettid();
        _exit(!locks_as(*tid));
    }
    finish_child(child);
}

static void wait_where_membarrier_kills(void)
{
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_membarrier, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    /* An emulator refuses filters, and then only the wait is tested. */
    prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
    prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER,
          &(struct sock_fprog){sizeof filter / sizeof *filter, filter});
    pthread_mutex_t *unused = page_new();
    pthread_mutex_lock(unused);
    struct timespec soon = from_now(CLOCK_REALTIME, 10 * MILLISECOND);
    REQUIRE(pthread_mutex_timedlock(unused, &soon) == ETIMEDOUT);
}

/* As in Chromium's sandbox. */
static void waits_in_a_sandbox(void)
{
    finish_child(start_child(wait_where_membarrier_kills));
}

static void enter_cancellably(unsigned index)
{
    pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL); /* NOLINT(cert-pos47-c): the point */
    enter_once(index);
}

static void a_cancelled_waiter_strands_nobody(void)
{
    reset();
    pthread_mutex_lock(&mutex);
    struct worker *first = start_blocked(enter_cancellably, 0);
    struct worker *second = start_blocked(enter_once, 1);
    pthread_cancel(first->thread);
    pthread_cancel(second->thread); /* deferred, and locking is no cancellation point */
    assert_true(finish(first));
    unlock();
    assert_false(finish(second));
    assert_int_equal(entries, 1);
}

static pthread_mutex_t *special;

static void lock_special(void)
{
    REQUIRE(pthread_mutex_lock(special) == 0);
}

static void a_robust_shared_mutex_stays_with_glibc(void)
{
    if (syscall(SYS_get_robust_list, 0, &(void *){NULL}, &(size_t){0}) != 0)
        skip(); /* qemu's user mode has no robust futexes */
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    special = page_new();
    pthread_mutex_init(special, &attributes);
    finish_child(start_child(lock_special));
    assert_int_equal(pthread_mutex_lock(special), EOWNERDEAD);
    assert_int_equal(pthread_mutex_consistent(special), 0);
    assert_int_equal(pthread_mutex_unlock(special), 0);
}

/* None is ever destroyed, as with std::mutex. */
static void a_million_mutexes_need_little_memory(void)
{
    pthread_mutex_t *many = malloc(MILLION * sizeof(pthread_mutex_t));
    for (size_t i = 0; i < MILLION; i++)
        pthread_mutex_init(&many[i], NULL);
    size_t before = resident_bytes();
    for (size_t i = 0; i < MILLION; i += 4) {
        pthread_mutex_lock(&many[i]);
        pthread_mutex_unlock(&many[i]);
    }
    assert_true(resident_bytes() < before + MIB);
    for (size_t i = 0; i < MILLION; i++)
        pthread_mutex_lock(&many[i]);
    assert_true(resident_bytes() < before + (size_t)256 * MIB);
    free(many);
}

const struct test mutex_tests[] = {
    TEST(excludes_under_stress, ANY_RUN),
    TEST(excludes_with_more_threads_than_slots, SLEEPERS),
    TEST(serves_in_order_of_arrival, SLEEPERS | IN_ORDER),
    TEST(a_hog_cannot_starve_a_waiter, SLEEPERS | FAIR),
    TEST(serves_a_thousand_threads, SLEEPERS | UNRECORDED),
    TEST(waiters_that_give_up_strand_nobody, SLEEPERS),
    TEST(keeps_the_rules_of_time_limits, ANY_RUN),
    TEST(keeps_the_rules_of_each_type, ANY_RUN),
    TEST(can_be_initialized_over_anything_and_copied, ANY_RUN),
    TEST(may_be_freed_straight_after_unlock, SLEEPERS),
    TEST(a_child_forgets_the_waiters_of_its_parent, SLEEPERS),
    TEST(the_owner_follows_the_tid_that_glibc_has, ANY_RUN),
    TEST(waits_in_a_sandbox, SLEEPERS),
    TEST(a_cancelled_waiter_strands_nobody, SLEEPERS),
    TEST(may_be_unlocked_by_another_thread_or_twice, SLEEPERS),
    TEST(a_robust_shared_mutex_stays_with_glibc, ANY_RUN),
    TEST(a_million_mutexes_need_little_memory, SLEEPERS | UNRECORDED),
    {0},
};
