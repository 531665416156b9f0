/* Scenarios about the other libraries in the process, and about glibc's own rules. */
#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <threads.h>

#include "tests/shim/hosts/host.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static int print_object(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size, (void)unused;
    puts(object->dlpi_name);
    return 0;
}

static void lists_objects(char **arguments)
{
    (void)arguments;
    lock_once(&mutex);
    dl_iterate_phdr(print_object, NULL);
}

/* The plug-in needs its own liblzma.so.5: the system's has no such function. */
static void loads_bundled_library(char **arguments)
{
    lock_once(&mutex);
    void *library = dlopen(arguments[0], RTLD_NOW);
    CHECK(library && dlsym(library, "bundled_function"));
}

static void keeps_loader_error(char **arguments)
{
    (void)arguments;
    CHECK(dlerror() == NULL);
    CHECK(dlopen("libabsent.so", RTLD_NOW) == NULL);
    lock_once(&mutex);
    const char *error = dlerror();
    CHECK(error && strstr(error, "libabsent.so"));
}

static void *do_nothing(void *unused)
{
    return unused;
}

/* Each of these succeeds without waiting. */
static void makes_each_call(char **arguments)
{
    (void)arguments;
    static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
    static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
    struct timespec later = in_seconds(CLOCK_REALTIME, TIME_LIMIT_SECONDS), past = {0};
    pthread_spinlock_t spinlock;
    sem_t sem;
    mtx_t c11_mutex;
    CHECK(sem_init(&sem, 0, 100) == 0 && pthread_spin_init(&spinlock, 0) == 0);
    CHECK(mtx_init(&c11_mutex, mtx_plain) == thrd_success);
    for (int i = 0; i < 3; i++) {
        lock_once(&mutex);
        CHECK(pthread_mutex_timedlock(&mutex, &later) == 0);
        CHECK(pthread_cond_signal(&condition) == 0 && pthread_cond_broadcast(&condition) == 0);
        CHECK(pthread_cond_timedwait(&condition, &mutex, &past) == ETIMEDOUT);
        CHECK(pthread_mutex_unlock(&mutex) == 0);
        CHECK(pthread_rwlock_rdlock(&rwlock) == 0 && pthread_rwlock_unlock(&rwlock) == 0);
        CHECK(pthread_rwlock_wrlock(&rwlock) == 0 && pthread_rwlock_unlock(&rwlock) == 0);
        CHECK(pthread_rwlock_timedrdlock(&rwlock, &later) == 0);
        CHECK(pthread_rwlock_unlock(&rwlock) == 0);
        CHECK(pthread_rwlock_timedwrlock(&rwlock, &later) == 0);
        CHECK(pthread_rwlock_unlock(&rwlock) == 0);
        CHECK(sem_wait(&sem) == 0 && sem_timedwait(&sem, &later) == 0 && sem_post(&sem) == 0);
        CHECK(pthread_spin_lock(&spinlock) == 0 && pthread_spin_unlock(&spinlock) == 0);
        CHECK(mtx_lock(&c11_mutex) == thrd_success && mtx_unlock(&c11_mutex) == thrd_success);
        CHECK(pthread_timedjoin_np(start(do_nothing, NULL), NULL, &later) == 0);
    }
}

static void *wait_with_cancel_pending(void *sem)
{
    struct timespec later = in_seconds(CLOCK_REALTIME, TIME_LIMIT_SECONDS);
    pthread_cancel(pthread_self());
    sem_timedwait(sem, &later);
    return NULL;
}

static void cancels_timed_wait(char **arguments)
{
    (void)arguments;
    sem_t sem;
    CHECK(sem_init(&sem, 0, 1) == 0);
    CHECK(join(start(wait_with_cancel_pending, &sem)) == PTHREAD_CANCELED);
    CHECK(sem_trywait(&sem) == 0);
}

static void waits_on_monotonic_clock(char **arguments)
{
    (void)arguments;
    enum { WAIT_NS = 20000000, SECOND_NS = 1000000000 };
    pthread_cond_t condition;
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    CHECK(pthread_cond_init(&condition, &attributes) == 0);
    struct timespec until = in_seconds(CLOCK_MONOTONIC, 0);
    until.tv_sec += (until.tv_nsec + WAIT_NS) / SECOND_NS;
    until.tv_nsec = (until.tv_nsec + WAIT_NS) % SECOND_NS;
    CHECK(pthread_mutex_lock(&mutex) == 0);
    while (pthread_cond_timedwait(&condition, &mutex, &until) != ETIMEDOUT)
        continue;
    CHECK(pthread_mutex_unlock(&mutex) == 0);
    struct timespec now = in_seconds(CLOCK_MONOTONIC, 0);
    CHECK(now.tv_sec > until.tv_sec ||
          (now.tv_sec == until.tv_sec && now.tv_nsec >= until.tv_nsec));
}

static void signals_across_processes(char **arguments)
{
    (void)arguments;
    struct {
        pthread_mutex_t mutex;
        pthread_cond_t condition;
        bool ready;
    } *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(shared != MAP_FAILED);
    pthread_mutexattr_t for_mutex;
    pthread_mutexattr_init(&for_mutex);
    pthread_mutexattr_setpshared(&for_mutex, PTHREAD_PROCESS_SHARED);
    CHECK(pthread_mutex_init(&shared->mutex, &for_mutex) == 0);
    pthread_condattr_t for_condition;
    pthread_condattr_init(&for_condition);
    pthread_condattr_setpshared(&for_condition, PTHREAD_PROCESS_SHARED);
    CHECK(pthread_cond_init(&shared->condition, &for_condition) == 0);

    CHECK(pthread_mutex_lock(&shared->mutex) == 0);
    pid_t child = fork();
    if (child == 0) {
        CHECK(pthread_mutex_lock(&shared->mutex) == 0);
        shared->ready = true;
        CHECK(pthread_cond_signal(&shared->condition) == 0);
        _exit(pthread_mutex_unlock(&shared->mutex));
    }
    while (!shared->ready)
        CHECK(pthread_cond_wait(&shared->condition, &shared->mutex) == 0);
    CHECK(pthread_mutex_unlock(&shared->mutex) == 0);
    expect_success(child);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(lists_objects),
        SCENARIO(loads_bundled_library),
        SCENARIO(keeps_loader_error),
        SCENARIO(makes_each_call),
        SCENARIO(cancels_timed_wait),
        SCENARIO(waits_on_monotonic_clock),
        SCENARIO(signals_across_processes),
    };
    (void)argc;
    return play(scenarios, COUNT(scenarios), argv);
}
