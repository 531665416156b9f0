/* Every entry point, and every sort of object, a known number of times. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <semaphore.h>
#include <sys/prctl.h>
#include <threads.h>

#include "tests/shim/hosts/host.h"
#include "tests/support/newer_calls.h"

/* A call that succeeds, or that returns its error, leaves errno alone. */
#define GIVES(call, expected) (errno = EDOM, CHECK((call) == (expected)), CHECK(errno == EDOM))
#define WORKS(call) GIVES(call, 0)

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t other_mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_spinlock_t spinlock;
static pthread_barrier_t barrier;
static sem_t semaphore;
static const struct timespec long_ago = {0};

static void every_form(char **arguments)
{
    (void)arguments;
    struct timespec later = in_seconds(CLOCK_REALTIME, TIME_LIMIT_SECONDS);
    WORKS(pthread_mutex_lock(&mutex) | pthread_mutex_unlock(&mutex));
    WORKS(pthread_mutex_trylock(&mutex));
    GIVES(pthread_mutex_trylock(&mutex), EBUSY);
    GIVES(pthread_mutex_timedlock(&mutex, &long_ago), ETIMEDOUT);
    WORKS(pthread_mutex_unlock(&mutex));
    WORKS(pthread_mutex_timedlock(&mutex, &later));
    WORKS(pthread_mutex_unlock(&mutex));
    WORKS(pthread_mutex_clocklock(&mutex, CLOCK_REALTIME, &later));
    WORKS(pthread_mutex_unlock(&mutex));

    WORKS(pthread_mutex_lock(&other_mutex));
    GIVES(pthread_cond_timedwait(&condition, &other_mutex, &long_ago), ETIMEDOUT);
    GIVES(pthread_cond_clockwait(&condition, &other_mutex, CLOCK_MONOTONIC, &long_ago), ETIMEDOUT);
    WORKS(pthread_cond_signal(&condition) | pthread_cond_broadcast(&condition));
    WORKS(pthread_mutex_unlock(&other_mutex));

    WORKS(pthread_rwlock_rdlock(&rwlock));
    WORKS(pthread_rwlock_tryrdlock(&rwlock));
    WORKS(pthread_rwlock_timedrdlock(&rwlock, &later));
    WORKS(pthread_rwlock_clockrdlock(&rwlock, CLOCK_REALTIME, &later));
    GIVES(pthread_rwlock_trywrlock(&rwlock), EBUSY);
    for (int i = 0; i < 4; i++)
        WORKS(pthread_rwlock_unlock(&rwlock));
    WORKS(pthread_rwlock_wrlock(&rwlock) || pthread_rwlock_unlock(&rwlock));
    WORKS(pthread_rwlock_trywrlock(&rwlock) || pthread_rwlock_unlock(&rwlock));
    WORKS(pthread_rwlock_timedwrlock(&rwlock, &later) || pthread_rwlock_unlock(&rwlock));
    WORKS(pthread_rwlock_clockwrlock(&rwlock, CLOCK_REALTIME, &later));
    WORKS(pthread_rwlock_unlock(&rwlock));

    WORKS(sem_init(&semaphore, 0, 4));
    WORKS(sem_wait(&semaphore));
    WORKS(sem_trywait(&semaphore));
    WORKS(sem_timedwait(&semaphore, &later));
    WORKS(sem_clockwait(&semaphore, CLOCK_REALTIME, &later));
    CHECK(sem_trywait(&semaphore) == -1 && errno == EAGAIN);
    CHECK(sem_timedwait(&semaphore, &long_ago) == -1 && errno == ETIMEDOUT);
    WORKS(sem_post(&semaphore) || sem_destroy(&semaphore));

    WORKS(pthread_spin_init(&spinlock, PTHREAD_PROCESS_PRIVATE));
    WORKS(pthread_spin_lock(&spinlock) || pthread_spin_unlock(&spinlock));
    WORKS(pthread_spin_trylock(&spinlock));
    GIVES(pthread_spin_trylock(&spinlock), EBUSY);
    WORKS(pthread_spin_unlock(&spinlock) || pthread_spin_destroy(&spinlock));

    WORKS(pthread_barrier_init(&barrier, NULL, 1));
    GIVES(pthread_barrier_wait(&barrier), PTHREAD_BARRIER_SERIAL_THREAD);
    WORKS(pthread_barrier_destroy(&barrier));
}

static sem_t answer;

static void *echo(void *argument)
{
    for (int i = 0; i < 200; i++)
        WORKS(sem_wait(&semaphore) || pthread_mutex_lock(&mutex) || sem_post(&answer) ||
              pthread_mutex_unlock(&mutex));
    return argument;
}

static void calls_that_block(char **arguments)
{
    (void)arguments;
    WORKS(sem_init(&semaphore, 0, 0) || sem_init(&answer, 0, 0));
    pthread_t thread = start(echo, NULL);
    for (int i = 0; i < 200; i++)
        WORKS(sem_post(&semaphore) || sem_wait(&answer) || pthread_mutex_lock(&mutex) ||
              pthread_mutex_unlock(&mutex));
    join(thread);
}

static mtx_t c11_mutex;
static cnd_t c11_condition;

static int c11_thread(void *argument)
{
    (void)argument;
    WORKS(mtx_lock(&c11_mutex) || cnd_signal(&c11_condition) || mtx_unlock(&c11_mutex));
    return -7;
}

static void c11_forms(char **arguments)
{
    (void)arguments;
    struct timespec later = in_seconds(CLOCK_REALTIME, TIME_LIMIT_SECONDS);
    thrd_t thread;
    int result = 0;
    WORKS(mtx_init(&c11_mutex, mtx_timed) || cnd_init(&c11_condition));
    WORKS(mtx_trylock(&c11_mutex) || mtx_unlock(&c11_mutex));
    WORKS(mtx_timedlock(&c11_mutex, &later));
    GIVES(mtx_trylock(&c11_mutex), thrd_busy);
    GIVES(cnd_timedwait(&c11_condition, &c11_mutex, &long_ago), thrd_timedout);
    CHECK(thrd_create(&thread, c11_thread, NULL) == thrd_success);
    /* NOLINTNEXTLINE(bugprone-spuriously-wake-up-functions,cert-con*): once, to be counted */
    WORKS(cnd_wait(&c11_condition, &c11_mutex) || mtx_unlock(&c11_mutex));
    CHECK(thrd_join(thread, &result) == thrd_success && result == -7);
    cnd_destroy(&c11_condition);
    mtx_destroy(&c11_mutex);
}

/* As a program built for the first glibc of this processor names them. */
#ifdef __x86_64__
#define FIRST_VERSION "GLIBC_2.2.5"
#else
#define FIRST_VERSION "GLIBC_2.17"
#endif
int old_mutex_lock(pthread_mutex_t *object);
int old_mutex_trylock(pthread_mutex_t *object);
int old_mutex_unlock(pthread_mutex_t *object);
int old_rwlock_wrlock(pthread_rwlock_t *object);
int old_rwlock_unlock(pthread_rwlock_t *object);
__asm__(".symver old_mutex_lock, __pthread_mutex_lock@" FIRST_VERSION "\n"
        ".symver old_mutex_trylock, pthread_mutex_trylock@" FIRST_VERSION "\n"
        ".symver old_mutex_unlock, __pthread_mutex_unlock@" FIRST_VERSION "\n"
        ".symver old_rwlock_wrlock, __pthread_rwlock_wrlock@" FIRST_VERSION "\n"
        ".symver old_rwlock_unlock, __pthread_rwlock_unlock@" FIRST_VERSION);

static void old_names(char **arguments)
{
    (void)arguments;
    WORKS(old_mutex_lock(&mutex) || old_mutex_unlock(&mutex));
    WORKS(old_mutex_trylock(&mutex) || old_mutex_unlock(&mutex));
    WORKS(old_rwlock_wrlock(&rwlock) || old_rwlock_unlock(&rwlock));
}

static pthread_mutex_t recursive, errorcheck, robust, shared, inheriting;

static void *die_holding(void *object)
{
    WORKS(pthread_mutex_lock(object));
    return NULL;
}

static void init_with(pthread_mutex_t *object, int (*set)(pthread_mutexattr_t *, int), int value)
{
    pthread_mutexattr_t attributes;
    WORKS(pthread_mutexattr_init(&attributes) || set(&attributes, value));
    WORKS(pthread_mutex_init(object, &attributes));
}

static void every_sort(char **arguments)
{
    (void)arguments;
    init_with(&recursive, pthread_mutexattr_settype, PTHREAD_MUTEX_RECURSIVE);
    init_with(&errorcheck, pthread_mutexattr_settype, PTHREAD_MUTEX_ERRORCHECK);
    init_with(&robust, pthread_mutexattr_setrobust, PTHREAD_MUTEX_ROBUST);
    init_with(&shared, pthread_mutexattr_setpshared, PTHREAD_PROCESS_SHARED);
    init_with(&inheriting, pthread_mutexattr_setprotocol, PTHREAD_PRIO_INHERIT);
    pthread_mutex_t shared_before = shared;
    for (int i = 0; i < 1000; i++) {
        lock_both(&recursive, &recursive);
        lock_both(&errorcheck, &robust);
        lock_both(&shared, &inheriting);
    }
    CHECK(memcmp(shared.__size, shared_before.__size, sizeof shared) == 0);
    join(start(die_holding, &robust));
    GIVES(pthread_mutex_lock(&robust), EOWNERDEAD);
    WORKS(pthread_mutex_consistent(&robust) || pthread_mutex_unlock(&robust));

    char name[64];
    snprintf(name, sizeof name, "/host-%d", getpid());
    sem_t *named = sem_open(name, O_CREAT | O_EXCL, 0600, 1);
    CHECK(named != SEM_FAILED && sem_unlink(name) == 0);
    for (int i = 0; i < 77; i++)
        WORKS(sem_wait(named) || sem_post(named));
}

/* More locks than a thread has counters for, and more threads than cores. */
enum { THREADS = 6, LOCKS = 1000, ROUNDS = 20 };
static pthread_mutex_t many[LOCKS];

static void *sweep(void *argument)
{
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < LOCKS; i++)
            lock_both(&many[i], &mutex);
    return argument;
}

static void many_counts(char **arguments)
{
    (void)arguments;
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        threads[i] = start(sweep, NULL);
    for (int i = 0; i < THREADS; i++)
        join(threads[i]);
}

/* Often enough for the quick path to be in use at each change. */
static void copied_and_rebuilt(char **arguments)
{
    (void)arguments;
    for (int i = 0; i < 10000; i++)
        lock_once(i % 500 == 499 ? memcpy(&many[i / 500], mutex.__size, sizeof mutex) : &mutex);
    memset(&mutex, 0, sizeof mutex); /* as std::mutex's constructor does */
    for (int i = 0; i < 30; i++)
        lock_once(&mutex);
}

static void *name_self(void *argument)
{
    lock_once(&mutex);
    CHECK(prctl(PR_SET_NAME, "self-named") == 0);
    return argument;
}

static void *wait_for_name(void *argument)
{
    lock_once(&mutex);
    return argument;
}

static void thread_names(char **arguments)
{
    (void)arguments;
    join(start(name_self, NULL));
    WORKS(pthread_mutex_lock(&mutex));
    pthread_t thread = start(wait_for_name, NULL);
    CHECK(pthread_setname_np(thread, "named-by-main") == 0);
    WORKS(pthread_mutex_unlock(&mutex));
    join(thread);
}

static void no_primitive(char **arguments)
{
    (void)arguments;
    CHECK(dlerror() == NULL);
    puts("reached main");
}

static void one_lock(char **arguments)
{
    arguments[0] = NULL;
    WORKS(pthread_mutex_lock(&mutex) || pthread_mutex_unlock(&mutex));
    CHECK(process_status("Threads:") == 1 || getenv("QEMU_LD_PREFIX")); /* qemu has a thread */
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(every_form),       SCENARIO(c11_forms),    SCENARIO(old_names),
        SCENARIO(every_sort),       SCENARIO(many_counts),  SCENARIO(copied_and_rebuilt),
        SCENARIO(thread_names),     SCENARIO(no_primitive), SCENARIO(one_lock),
        SCENARIO(calls_that_block),
    };
    (void)argc;
    return play(scenarios, COUNT(scenarios), argv);
}
