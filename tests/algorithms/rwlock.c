#include "tests/algorithms/support.h"

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static _Atomic unsigned readers, writers, entries;
static const char *arrivals;
static char order[8];

static void unlock(void)
{
    REQUIRE(pthread_rwlock_unlock(&lock) == 0);
}

static void assert_free(void)
{
    REQUIRE(pthread_rwlock_trywrlock(&lock) == 0);
    unlock();
}

static void use_and_unlock(bool writes, bool lingers)
{
    ++*(writes ? &writers : &readers);
    if (lingers)
        doze(1000);
    REQUIRE(writers == writes && (!writes || readers == 0));
    --*(writes ? &writers : &readers);
    entries++;
    unlock();
}

static int acquire(bool writes)
{
    return writes ? pthread_rwlock_wrlock(&lock) : pthread_rwlock_rdlock(&lock);
}

static int acquire_within(bool writes, long nanoseconds)
{
    struct timespec until = from_now(CLOCK_REALTIME, nanoseconds);
    int result = writes ? pthread_rwlock_timedwrlock(&lock, &until)
                        : pthread_rwlock_timedrdlock(&lock, &until);
    REQUIRE(result == 0 || (result == ETIMEDOUT && has_passed(CLOCK_REALTIME, until)));
    return result;
}

static void enter_once(unsigned index)
{
    REQUIRE(acquire(index % 2) == 0);
    use_and_unlock(index % 2, false);
}

enum { READER, WRITER };

static void contend(unsigned index, unsigned turn)
{
    bool writes = (index + turn) % 3 == 0;
    int result;
    if (turn % 4 == 0)
        result = writes ? pthread_rwlock_trywrlock(&lock) : pthread_rwlock_tryrdlock(&lock);
    else
        result = turn % 4 == 1 ? acquire_within(writes, turn % 50 * 1000) : acquire(writes);
    if (result != 0)
        return;
    if (!writes && turn % 5 == 0) {
        REQUIRE(acquire(false) == 0);
        unlock();
    }
    use_and_unlock(writes, turn % 64 == 3);
}

static void excludes_under_stress(void)
{
    stress(2, contend);
    stress(7, contend);
    assert_free();
}

static void try_to_read(unsigned index, unsigned turn)
{
    REQUIRE(((index + turn) % 2 ? pthread_rwlock_tryrdlock(&lock) : acquire_within(false, 0)) == 0);
    unlock();
}

static void a_reader_is_never_refused_for_other_readers(void)
{
    stress(4, try_to_read);
}

static void arrive(unsigned index)
{
    REQUIRE(acquire(arrivals[index] == 'W') == 0);
    order[entries++] = (char)('0' + index);
    if (index > 0)
        unlock();
}

static void serves_in_the_promised_order(void)
{
    assert_non_null(promise->orderings[0].arrivals);
    for (const struct rwlock_ordering *ordering = promise->orderings; ordering->arrivals;
         ordering++) {
        arrivals = ordering->arrivals;
        entries = 0;
        arrive(0);
        struct worker *second = start_blocked(arrive, 1), *third = start_blocked(arrive, 2);
        unlock();
        finish(second);
        finish(third);
        assert_string_equal(order, ordering->entries);
    }
}

/* Also when the thread holds many other read locks. */
static void a_reader_can_read_again_past_a_waiting_writer(void)
{
    enum { OTHERS = 20 };
    static pthread_rwlock_t others[OTHERS];
    for (unsigned held = 0; held <= OTHERS; held += OTHERS) {
        for (unsigned i = 0; i < held; i++)
            pthread_rwlock_rdlock(&others[i]);
        acquire(false);
        struct worker *writer = start_blocked(enter_once, WRITER);
        for (unsigned i = 0; i < held; i++)
            pthread_rwlock_unlock(&others[i]);
        assert_int_equal(acquire(false), 0);
        assert_int_equal(pthread_rwlock_tryrdlock(&lock), 0);
        for (unsigned i = 0; i < 3; i++)
            unlock();
        finish(writer);
    }
}

static void time_out(unsigned index)
{
    REQUIRE(acquire_within(index % 2, 5 * MILLISECOND) == ETIMEDOUT);
}

static void waiters_that_give_up_strand_nobody(void)
{
    acquire(false);
    struct worker *quitter = start_blocked(time_out, WRITER);
    run_threads(1, enter_once);
    finish(quitter);
    unlock();

    acquire(true);
    quitter = start_blocked(time_out, READER);
    struct worker *reader = start_blocked(enter_once, READER);
    struct worker *writer = start_blocked(enter_once, WRITER);
    run_threads(2, time_out);
    finish(quitter);
    unlock();
    finish(reader);
    finish(writer);
    assert_free();
}

static void unlock_for_another(unsigned index)
{
    (void)index;
    unlock();
}

enum { MANY = 100 };
static pthread_rwlock_t many[MANY];

static void unlock_many(unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        REQUIRE(pthread_rwlock_unlock(&many[i]) == 0);
}

/* Leaves the lock read-held by a thread that has ended. */
static void read_and_keep(unsigned index)
{
    (void)index;
    REQUIRE(acquire(false) == 0);
}

static bool waiting_writer_stops_readers(void)
{
    return strcmp(promise->orderings[0].entries, "012") == 0;
}

static void a_read_that_another_thread_released_gives_no_right_to_pass(void)
{
    for (unsigned count = 0; count <= MANY; count += count < 10 ? 1 : MANY - 10) {
        for (unsigned i = 0; i < count; i++)
            pthread_rwlock_rdlock(&many[i]);
        acquire(false);
        finish(start(unlock_many, count));
        run_threads(1, unlock_for_another);

        run_threads(1, read_and_keep);
        struct worker *writer = start_blocked(enter_once, WRITER);
        int result = pthread_rwlock_tryrdlock(&lock);
        assert_int_equal(result, waiting_writer_stops_readers() ? EBUSY : 0);
        if (result == 0)
            unlock();
        unlock();
        finish(writer);
    }
}

static void write_one_of_many(unsigned index)
{
    pthread_rwlock_wrlock(&many[index]);
    pthread_rwlock_unlock(&many[index]);
}

static void each_of_many_reads_can_be_repeated(void)
{
    for (unsigned i = 0; i < MANY; i++)
        pthread_rwlock_rdlock(&many[i]);
    for (unsigned i = 0; i < MANY; i++) {
        struct worker *writer = start_blocked(write_one_of_many, i);
        assert_int_equal(pthread_rwlock_tryrdlock(&many[i]), 0);
        pthread_rwlock_unlock(&many[i]);
        pthread_rwlock_unlock(&many[i]);
        finish(writer);
    }
}

static void keeps_the_rules_of_errors(void)
{
    assert_int_equal(pthread_rwlock_timedwrlock(&lock, &(struct timespec){.tv_nsec = -1}), EINVAL);
    assert_int_equal(pthread_rwlock_timedwrlock(&lock, &(struct timespec){.tv_sec = -1}), 0);
    assert_int_equal(acquire(false), EDEADLK);
    assert_int_equal(acquire(true), EDEADLK);
    assert_int_equal(pthread_rwlock_tryrdlock(&lock), EBUSY);
    unlock();
    assert_int_equal(acquire(false), 0);
    assert_int_equal(pthread_rwlock_trywrlock(&lock), EBUSY);
    run_threads(1, unlock_for_another);
    assert_free();
}

static void serves_a_thousand_threads(void)
{
    entries = 0;
    acquire(true);
    run_thousand_blocked(enter_once, unlock);
    assert_int_equal(entries, THOUSAND);
}

static void unlock_and_reuse(void)
{
    REQUIRE(pthread_rwlock_trywrlock(&lock) == EBUSY);
    unlock();
    run_threads(4, enter_once);
    assert_free();
}

static void a_child_forgets_the_waiters_of_its_parent(void)
{
    for (unsigned holder = READER; holder <= WRITER; holder++) {
        acquire(holder);
        struct worker *writer = start_blocked(enter_once, WRITER);
        struct worker *reader = start_blocked(enter_once, READER);
        finish_child(start_child(unlock_and_reuse));
        unlock();
        finish(writer);
        finish(reader);
    }
}

static pthread_rwlock_t *paged;

static void write_and_free(unsigned index)
{
    (void)index;
    pthread_rwlock_wrlock(paged);
    pthread_rwlock_unlock(paged);
    page_drop(paged);
}

static void may_be_freed_straight_after_unlock(void)
{
    for (unsigned round = 0; round < 10; round++) {
        paged = page_new();
        (round % 2 ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(paged);
        struct worker *last = start_blocked(write_and_free, 0);
        pthread_rwlock_unlock(paged);
        finish(last);
    }
}

static void read_paged(void)
{
    REQUIRE(pthread_rwlock_trywrlock(paged) == EBUSY);
    ++*(_Atomic unsigned *)(paged + 1);
    REQUIRE(pthread_rwlock_rdlock(paged) == 0);
}

static void a_shared_one_works_across_processes(void)
{
    pthread_rwlockattr_t attributes;
    pthread_rwlockattr_init(&attributes);
    pthread_rwlockattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_rwlock_init(paged = page_new(), &attributes);
    pthread_rwlock_wrlock(paged);
    pid_t child = start_child(read_paged);
    await_count((_Atomic unsigned *)(paged + 1), 1);
    pthread_rwlock_unlock(paged);
    finish_child(child);
    assert_int_equal(pthread_rwlock_trywrlock(paged), EBUSY);
}

/* Enough reads to bias a `bravo` lock, with every row of its table in use. */
static void read_often(void)
{
    for (unsigned i = 0; i < 5 * THOUSAND; i++) {
        REQUIRE(acquire(false) == 0);
        unlock();
    }
}

static void contend_after_many_reads(unsigned index, unsigned turn)
{
    for (unsigned i = 0; i < 200; i++) {
        REQUIRE(acquire(false) == 0);
        use_and_unlock(false, false);
    }
    contend(index, turn);
}

static void a_lock_that_is_mostly_read_keeps_the_rules(void)
{
    stress(4, contend_after_many_reads);

    read_often();
    acquire(false);
    assert_int_equal(pthread_rwlock_trywrlock(&lock), EBUSY);
    unlock();

    read_often();
    acquire(false);
    run_threads(1, unlock_for_another);
    assert_free();

    read_often();
    acquire(false);
    assert_int_equal(acquire_within(true, MILLISECOND), ETIMEDOUT);
    unlock();
    assert_free();
}

static void initialize_and_reuse(void)
{
    lock = (pthread_rwlock_t)PTHREAD_RWLOCK_INITIALIZER;
    read_often();
    assert_free();
}

static void a_lock_that_is_mostly_read_survives_fork_copying_and_an_extra_unlock(void)
{
    read_often();
    acquire(false);
    finish_child(start_child(unlock_and_reuse));
    finish_child(start_child(initialize_and_reuse));
    unlock();

    static pthread_rwlock_t copy;
    memcpy(&copy, &lock, sizeof copy);
    acquire(false);
    assert_int_equal(pthread_rwlock_trywrlock(&copy), 0);
    pthread_rwlock_unlock(&copy);
    unlock();

    read_often();
    unlock();
    acquire(false);
    assert_int_equal(pthread_rwlock_trywrlock(&lock), EBUSY);
    unlock();
    assert_free();
}

static void a_writer_that_keeps_coming_back_starves_nobody(void)
{
    for (unsigned victim = READER; victim <= WRITER; victim++) {
        acquire(true);
        entries = 0;
        struct worker *waiter = start(enter_once, victim);
        for (unsigned overtakes = 0; entries == 0; overtakes++) {
            assert_true(overtakes <= promise->turns_each);
            await_asleep(waiter);
            doze(2 * MILLISECOND);
            unlock();
            acquire(true);
        }
        unlock();
        finish(waiter);
    }
}

const struct test rwlock_tests[] = {
    TEST(excludes_under_stress, ANY_RUN),
    TEST(a_reader_is_never_refused_for_other_readers, ANY_RUN),
    TEST(serves_in_the_promised_order, SLEEPERS | REPLACED),
    TEST(a_reader_can_read_again_past_a_waiting_writer, SLEEPERS),
    TEST(a_read_that_another_thread_released_gives_no_right_to_pass, SLEEPERS | REPLACED),
    TEST(each_of_many_reads_can_be_repeated, SLEEPERS),
    TEST(waiters_that_give_up_strand_nobody, SLEEPERS),
    TEST(keeps_the_rules_of_errors, ANY_RUN),
    TEST(a_lock_that_is_mostly_read_keeps_the_rules, ANY_RUN),
    TEST(a_lock_that_is_mostly_read_survives_fork_copying_and_an_extra_unlock, REPLACED),
    TEST(a_writer_that_keeps_coming_back_starves_nobody, SLEEPERS | FAIR),
    TEST(serves_a_thousand_threads, SLEEPERS | UNRECORDED),
    TEST(a_child_forgets_the_waiters_of_its_parent, SLEEPERS | REPLACED),
    TEST(may_be_freed_straight_after_unlock, SLEEPERS),
    TEST(a_shared_one_works_across_processes, ANY_RUN),
    {0},
};
