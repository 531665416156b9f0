/* Scales at which the recorder takes its fast paths: very many locks, and very quick holds. */
#include <semaphore.h>
#include <signal.h>

#include "tests/shim/hosts/host.h"
#include "tests/support/newer_calls.h"

enum { THREADS = 3, LOCKS = 40000, SOME = 1000, OVERTAKES = 200000 };

static pthread_mutex_t many[LOCKS];
static pthread_mutex_t copies[SOME];

static void *sweep(void *argument)
{
    for (int i = 0; i < LOCKS; i++)
        lock_once(&many[i]);
    return argument;
}

/* Some are also copied, and used in a child. All die with counts still outstanding. */
static void very_many(char **arguments)
{
    (void)arguments;
    pthread_t threads[THREADS];
    sweep(NULL);
    for (int i = 0; i < THREADS; i++)
        threads[i] = start(sweep, NULL);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
    pthread_mutex_t *some = &many[LOCKS - 2 * SOME];
    for (int i = 0; i < 2 * SOME; i++)
        lock_once(i < SOME ? memcpy(&copies[i], some[i].__size, sizeof *some) : &copies[i - SOME]);
    pid_t child = fork();
    if (child == 0) {
        for (int i = 0; i < SOME; i++)
            lock_once(&some[i]);
        _exit(0);
    }
    expect_success(child);
    for (int i = 0; i < LOCKS; i++)
        CHECK(pthread_mutex_destroy(&many[i]) == 0);
}

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int caught[2], freed[2];

static void stay_in_handler(int number)
{
    char byte = (char)number;
    if (write(caught[1], &byte, 1) != 1 || read(freed[0], &byte, 1) != 1)
        _exit(1);
}

static void *wait_for_mutex(void *argument)
{
    lock_once(&mutex);
    return argument;
}

static long long now_ns(void)
{
    struct timespec now = in_seconds(CLOCK_MONOTONIC, 0);
    return now.tv_sec * 1000000000LL + now.tv_nsec;
}

static FRAME void quick_hold(void)
{
    lock_once(&mutex);
}

static FRAME long long slow_hold(void)
{
    CHECK(pthread_mutex_lock(&mutex) == 0);
    long long began = now_ns();
    usleep(2000);
    long long held = now_ns() - began;
    CHECK(pthread_mutex_unlock(&mutex) == 0);
    return held;
}

/* Returns once it has blocked on the mutex. */
static pthread_t start_waiter(void)
{
    pthread_t waiter = start(wait_for_mutex, NULL);
    while (__atomic_load_n(&mutex.__data.__lock, __ATOMIC_RELAXED) != 2) /* glibc's "awaited" */
        sched_yield();
    return waiter;
}

/* A signal handler keeps a waiter from its turn. Prints how long the slow holds lasted. */
static void overtaking(char **arguments)
{
    (void)arguments;
    char byte;
    CHECK(pipe(caught) == 0 && pipe(freed) == 0 && pthread_mutex_lock(&mutex) == 0);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = stay_in_handler}, NULL);
    pthread_t victim = start_waiter();
    CHECK(pthread_kill(victim, SIGUSR1) == 0 && read(caught[0], &byte, 1) == 1);
    CHECK(pthread_mutex_unlock(&mutex) == 0);
    long long slow_ns = 0;
    for (int i = 1; i <= OVERTAKES; i++) {
        if (i % 10000 == 5000)
            slow_ns += slow_hold();
        else
            quick_hold();
    }
    CHECK(write(freed[1], &byte, 1) == 1);
    join(victim);
    printf("%lld\n", slow_ns);
}

static void *hold_often(void *argument)
{
    for (int i = 0; i < 100; i++)
        quick_hold();
    return argument;
}

/* Under refuse_tries.so, counts of short waits outlive their threads, their locks and the process.
 */
static void short_waits(char **arguments)
{
    (void)arguments;
    for (int life = 0; life < 200; life++) {
        CHECK(pthread_mutex_init(&mutex, NULL) == 0 && pthread_mutex_lock(&mutex) == 0);
        pthread_t waiter = start_waiter();
        CHECK(pthread_mutex_unlock(&mutex) == 0);
        join(waiter);
        join(start(hold_often, NULL));
        hold_often(NULL);
        CHECK(pthread_mutex_destroy(&mutex) == 0);
    }
}

/* The last thread to start takes over the records of one that has ended, and frees the others'. */
static void short_waits_of_many_threads(char **arguments)
{
    short_waits(arguments);
    CHECK(pthread_mutex_init(&mutex, NULL) == 0 && pthread_mutex_lock(&mutex) == 0);
    pthread_t threads[] = {start_waiter(), start(hold_often, NULL), start(hold_often, NULL)};
    CHECK(pthread_mutex_unlock(&mutex) == 0);
    for (size_t i = 0; i < COUNT(threads); i++)
        join(threads[i]);
    join(start(hold_often, NULL));
}

/* Often enough for the fast path, the object must be just as glibc would leave it. */
static void plain_fields(char **arguments)
{
    (void)arguments;
    for (int i = 0; i < 100000; i++) {
        CHECK((i % 2 ? pthread_mutex_lock(&mutex) : pthread_mutex_trylock(&mutex)) == 0);
        CHECK(mutex.__data.__owner == gettid() && mutex.__data.__nusers == 1);
        if (i % 1000 == 500)
            mutex.__data.__lock = 2; /* as after a wait that timed out */
        pthread_t waiter = i % 1000 == 999 ? start_waiter() : 0;
        CHECK(pthread_mutex_unlock(&mutex) == 0);
        if (waiter)
            join(waiter);
        CHECK(!mutex.__data.__lock && !mutex.__data.__owner && !mutex.__data.__nusers);
    }
}

static void plain_fields_after_fork(char **arguments)
{
    plain_fields(arguments);
    pid_t child = fork();
    if (child == 0) {
        plain_fields(arguments);
        _exit(0);
    }
    expect_success(child);
}

static sem_t semaphore;

static void *use_as_lock(void *argument)
{
    for (int i = 0; i < 50000; i++)
        CHECK(sem_wait(&semaphore) == 0 && sem_post(&semaphore) == 0);
    return argument;
}

static void semaphore_as_lock(char **arguments)
{
    (void)arguments;
    sem_init(&semaphore, 0, 1);
    pthread_t threads[] = {start(use_as_lock, NULL), start(use_as_lock, NULL)};
    use_as_lock(NULL);
    join(threads[0]);
    join(threads[1]);
}

/* As members of a struct that is packed to four bytes. */
static void misaligned(char **arguments)
{
    (void)arguments;
    static _Alignas(64) char bytes[2][128];
    pthread_mutex_t *outer = (void *)&bytes[0][28];
    pthread_rwlock_t *inner = (void *)&bytes[1][20];
    for (int i = 0; i < SOME; i++) {
        CHECK(pthread_mutex_lock(outer) == 0 && pthread_rwlock_rdlock(inner) == 0);
        CHECK(pthread_rwlock_unlock(inner) == 0 && pthread_mutex_unlock(outer) == 0);
    }
    for (size_t i = 60; i < 68; i++) /* where the tags would cross a cache line */
        CHECK(bytes[0][i] == 0 && bytes[1][i] == 0);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(very_many),
        SCENARIO(overtaking),
        SCENARIO(short_waits_of_many_threads),
        SCENARIO(plain_fields_after_fork),
        SCENARIO(semaphore_as_lock),
        SCENARIO(misaligned),
    };
    (void)argc;
    return play(scenarios, COUNT(scenarios), argv);
}
