/* Conditions and semaphores: who wakes them, the relock, and wake-ups in vain. */
#include <errno.h>
#include <semaphore.h>
#include <sys/mman.h>

#include "tests/shim/events/sleepers.h"

enum { HOLD_US = 100000, HERD = 8, TASKS = 100 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t ready = PTHREAD_COND_INITIALIZER, all_waiting = PTHREAD_COND_INITIALIZER;
static int waiting, tasks, rounds;
static bool done;

/* Returns with the mutex held. */
static void lock_when_waiting(int count)
{
    pthread_mutex_lock(&mutex);
    while (waiting < count)
        pthread_cond_wait(&all_waiting, &mutex);
}

FRAME static void *await_done(void *until)
{
    pthread_mutex_lock(&mutex);
    waiting++;
    pthread_cond_signal(&all_waiting);
    while (!done && (until ? pthread_cond_timedwait(&ready, &mutex, until)
                           : pthread_cond_wait(&ready, &mutex)) == 0)
        ;
    pthread_mutex_unlock(&mutex);
    return NULL;
}

FRAME static void signal_early(void)
{
    pthread_cond_signal(&ready);
}

FRAME static void announce(void)
{
    done = true;
    pthread_cond_signal(&ready);
}

/* A long hold that ends before the signal delays nobody. */
static void hold_then_signal(char **arguments)
{
    (void)arguments;
    pthread_t waiter = start(await_done, NULL);
    lock_when_waiting(1);
    usleep(HOLD_US);
    done = true;
    pthread_mutex_unlock(&mutex);
    announce();
    join(waiter);
}

static void *signal_twice(void *unused)
{
    signal_early();
    signal_early();
    return unused;
}

static void wakers(char **arguments)
{
    (void)arguments;
    join(start(signal_twice, NULL));
    hold_then_signal(NULL);
}

FRAME static void hold_long(bool signals)
{
    pthread_mutex_lock(&mutex);
    if (signals)
        announce();
    usleep(HOLD_US);
    pthread_mutex_unlock(&mutex);
}

static void signal_then_hold(char **arguments)
{
    (void)arguments;
    pthread_t waiter = start(await_done, NULL);
    lock_when_waiting(1);
    pthread_mutex_unlock(&mutex);
    usleep(HOLD_US);
    hold_long(true);
    join(waiter);
}

/* The hold begins before the waiter's time is up, and lasts HOLD_US beyond it. */
static void time_out_during_hold(char **arguments)
{
    (void)arguments;
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec++;
    pthread_t waiter = start(await_done, &until);
    lock_when_waiting(1);
    while (clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &until, NULL) == EINTR)
        ;
    usleep(HOLD_US);
    pthread_mutex_unlock(&mutex);
    join(waiter);
}

/* With `all_work`, every woken thread has something to do outside the mutex. */
FRAME static void *serve(void *all_work)
{
    pthread_mutex_lock(&mutex);
    while (!done) {
        int round = rounds;
        if (++waiting == HERD)
            pthread_cond_signal(&all_waiting);
        while (round == rounds)
            pthread_cond_wait(&ready, &mutex);
        if (all_work || tasks) {
            tasks = 0;
            pthread_mutex_unlock(&mutex);
            pthread_mutex_lock(&mutex);
        }
    }
    pthread_mutex_unlock(&mutex);
    return NULL;
}

/* The hold after the broadcast sets the least that a futile wake-up costs, on any machine. */
FRAME static void dispatch(bool last)
{
    lock_when_waiting(HERD);
    waiting = 0;
    tasks = 1;
    rounds++;
    done = last;
    pthread_cond_broadcast(&ready);
    usleep(HOLD_US / TASKS);
    pthread_mutex_unlock(&mutex);
}

static void run_pool(void *all_work)
{
    pthread_t workers[HERD];
    for (int i = 0; i < HERD; i++)
        workers[i] = start(serve, all_work);
    for (int i = 1; i <= TASKS; i++)
        dispatch(i == TASKS);
    for (int i = 0; i < HERD; i++)
        join(workers[i]);
}

static void herd(char **arguments)
{
    (void)arguments;
    run_pool(NULL);
}

static void useful_broadcasts(char **arguments)
{
    (void)arguments;
    run_pool(&tasks);
}

FRAME static void LWLockAcquire(sem_t *own)
{
    CHECK(sem_wait(own) == 0);
}

FRAME static void await_work(sem_t *own)
{
    CHECK(sem_wait(own) == 0);
}

FRAME static void wake_sleeper(sem_t *own)
{
    CHECK(sem_post(own) == 0);
}

static void wake_child(void (*wait)(sem_t *own))
{
    sem_t *own = mmap(NULL, sizeof *own, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(own != MAP_FAILED && sem_init(own, 1, 0) == 0);
    pid_t child = fork();
    if (child == 0) {
        wait(own);
        exit(0);
    }
    await_futex_sleep(child);
    usleep(HOLD_US);
    wake_sleeper(own);
    expect_success(child);
}

static void shared_signal(char **arguments)
{
    (void)arguments;
    wake_child(await_work);
}

static void shared_lock(char **arguments)
{
    (void)arguments;
    wake_child(LWLockAcquire);
}

static void *take(void *semaphore)
{
    CHECK(sem_wait(semaphore) == 0);
    return NULL;
}

static void time_out(sem_t *semaphore)
{
    struct timespec until;
    clock_gettime(CLOCK_REALTIME, &until);
    until.tv_sec += (until.tv_nsec += HOLD_US * 1000L) / 1000000000;
    until.tv_nsec %= 1000000000;
    CHECK(sem_timedwait(semaphore, &until) == -1 && errno == ETIMEDOUT);
}

/* As Python's Event.wait() and Thread.join() do. */
static void events(char **arguments)
{
    (void)arguments;
    static sem_t own, others;
    sem_init(&own, 0, 1);
    sem_init(&others, 0, 1);
    take(&own);
    time_out(&own);
    sem_post(&own);
    join(start(take, &others));
    time_out(&others);
}

static void *wait_with_cancel_pending(void *semaphore)
{
    pthread_cancel(pthread_self());
    sem_timedwait(semaphore, &(struct timespec){0});
    return NULL;
}

static void pending_cancel(char **arguments)
{
    (void)arguments;
    static sem_t semaphore;
    sem_init(&semaphore, 0, 1);
    CHECK(join(start(wait_with_cancel_pending, &semaphore)) == PTHREAD_CANCELED);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(wakers),
        SCENARIO(hold_then_signal),
        SCENARIO(signal_then_hold),
        SCENARIO(time_out_during_hold),
        SCENARIO(herd),
        SCENARIO(useful_broadcasts),
        SCENARIO(shared_signal),
        SCENARIO(shared_lock),
        SCENARIO(events),
        SCENARIO(pending_cancel),
    };
    (void)argc;
    return play(scenarios, COUNT(scenarios), argv);
}
