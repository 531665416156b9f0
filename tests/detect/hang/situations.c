/* Ways of being blocked that a lockplay script cannot express. `situations NAME` never ends. */
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

enum { WORKERS = 40, AN_HOUR = 3600 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t other_mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static pthread_barrier_t both;
static sem_t semaphore;

static pthread_t start(void *(*routine)(void *), void *argument)
{
    pthread_t thread;
    pthread_create(&thread, NULL, routine, argument);
    return thread;
}

static void *take(void *unused)
{
    while (sem_wait(&semaphore) != 0 && errno == EINTR)
        continue;
    return unused;
}

static void *lock(void *which)
{
    pthread_mutex_lock(which);
    return NULL;
}

static void post_on_signal(int number)
{
    (void)number;
    sem_post(&semaphore);
}

static void handler(void)
{
    signal(SIGUSR1, post_on_signal);
    take(NULL);
}

static void handler_under_lock(void)
{
    pthread_mutex_lock(&mutex);
    start(lock, &mutex);
    handler();
}

static void *lock_in_turn(void *first)
{
    pthread_mutex_lock(first);
    pthread_barrier_wait(&both);
    return lock(first == &mutex ? &other_mutex : &mutex);
}

static void cycle_with_handler(void)
{
    signal(SIGUSR1, post_on_signal);
    start(lock_in_turn, &mutex);
    lock_in_turn(&other_mutex);
}

static void post_on_timer(union sigval unused)
{
    (void)unused;
    sem_post(&semaphore);
}

/* glibc starts the timer's thread by itself. */
static void timer_thread(void)
{
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = post_on_timer};
    timer_create(CLOCK_MONOTONIC, &event, &timer);
    timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_sec = AN_HOUR}, NULL);
    take(NULL);
}

static void shared_semaphore(void)
{
    sem_t *shared =
        mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    sem_init(shared, 1, 0);
    sem_wait(shared);
}

static void timed_semaphore(void)
{
    sem_timedwait(&semaphore, &(struct timespec){.tv_sec = time(NULL) + AN_HOUR});
}

static void *hold_for_ever(void *unused)
{
    pthread_mutex_lock(&mutex);
    pthread_barrier_wait(&both);
    pause();
    return unused;
}

static void lock_held_over_fork(void)
{
    start(hold_for_ever, NULL);
    pthread_barrier_wait(&both);
    if (fork() == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        lock(&mutex);
    }
    pause();
}

static void first_thread_exits(void)
{
    start(take, NULL);
    pthread_exit(NULL);
}

static void *wait_idly(void *unused)
{
    pthread_mutex_lock(&mutex);
    while (pthread_cond_wait(&condition, &mutex) == 0)
        continue;
    return unused;
}

static void idle_pool(void)
{
    for (int i = 1; i < WORKERS; i++)
        start(wait_idly, NULL);
    pthread_join(start(wait_idly, NULL), NULL);
}

static void *lock_both(void *unused)
{
    pthread_mutex_lock(&mutex);
    lock(&other_mutex);
    return unused;
}

/* The wait times out, but cannot return without its mutex. */
static void timed_relock(void)
{
    pthread_mutex_lock(&other_mutex);
    pthread_mutex_lock(&mutex);
    start(lock_both, NULL);
    for (;;)
        pthread_cond_timedwait(&condition, &mutex, &(struct timespec){.tv_sec = time(NULL) + 1});
}

static atomic_int waits, stalled;

static void *count_waits(void *unused)
{
    pthread_mutex_lock(&mutex);
    do
        waits++;
    while (pthread_cond_wait(&condition, &mutex) == 0);
    return unused;
}

/* Returns with the mutex, once that many waits have begun. */
static void lock_after_waits(int count)
{
    while (waits < count)
        sched_yield();
    pthread_mutex_lock(&mutex);
}

static void stall(int number)
{
    stalled = number;
    for (;;)
        pause();
}

static int unseen_broadcast(pthread_cond_t *which)
{
    int (*broadcast)(pthread_cond_t *) = (int (*)(pthread_cond_t *))dlsym(
        dlopen("libpthread.so.0", RTLD_NOW), "pthread_cond_broadcast");
    return broadcast(which);
}

/* One waiter is woken but never gets to run. A later one wakes, and waits again. */
static void wake_two(int (*wake_first)(pthread_cond_t *), int (*wake_second)(pthread_cond_t *))
{
    signal(SIGUSR1, stall);
    pthread_t woken = start(count_waits, NULL);
    lock_after_waits(1);
    __atomic_store_n(&mutex.__data.__lock, 1, __ATOMIC_RELAXED); /* nobody awaits it yet */
    wake_first(&condition);
    while (__atomic_load_n(&mutex.__data.__lock, __ATOMIC_RELAXED) != 2) /* glibc's "awaited" */
        sched_yield();
    pthread_kill(woken, SIGUSR1);
    while (!stalled)
        sched_yield();
    pthread_mutex_unlock(&mutex);

    start(count_waits, NULL);
    lock_after_waits(2);
    wake_second(&condition);
    pthread_mutex_unlock(&mutex);
    lock_after_waits(3);
    pthread_mutex_unlock(&mutex);
    pthread_join(woken, NULL);
}

/* The later one wakes with no record, as from a broadcast that was under way when it came. */
static void unrecorded_wake_up(void)
{
    wake_two(pthread_cond_broadcast, unseen_broadcast);
}

/* To the recorder this is a signal for the first waiter, and a spurious wake-up of the second. */
static void spurious_wake_up(void)
{
    wake_two(unseen_broadcast, pthread_cond_signal);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*play)(void);
    } situations[] = {
        {"handler", handler},
        {"cycle-with-handler", cycle_with_handler},
        {"handler-under-lock", handler_under_lock},
        {"timer-thread", timer_thread},
        {"shared-semaphore", shared_semaphore},
        {"timed-semaphore", timed_semaphore},
        {"lock-held-over-fork", lock_held_over_fork},
        {"first-thread-exits", first_thread_exits},
        {"idle-pool", idle_pool},
        {"timed-relock", timed_relock},
        {"unrecorded-wake-up", unrecorded_wake_up},
        {"spurious-wake-up", spurious_wake_up},
    };
    sem_init(&semaphore, 0, 0);
    pthread_barrier_init(&both, NULL, 2);
    for (size_t i = 0; argc == 2 && i < sizeof situations / sizeof *situations; i++)
        if (strcmp(argv[1], situations[i].name) == 0) {
            situations[i].play();
            return 0;
        }
    fputs("usage: situations NAME\n", stderr);
    return 2;
}
