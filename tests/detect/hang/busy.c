/* Correct programs that never end, and in which every thread often seems to be blocked.
 *
 *   busy N     the Nth of them, counting round; it prints a line once it is under way */
#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 4 };

static pthread_mutex_t outer = PTHREAD_MUTEX_INITIALIZER, inner = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
static pthread_spinlock_t spinlock;
static pthread_barrier_t barrier;
static sem_t batons[THREADS], never, turnstile, room, counter;
static unsigned turn, readers;

static void nest(unsigned me)
{
    (me % 2 ? pthread_rwlock_rdlock : pthread_rwlock_wrlock)(&rwlock);
    pthread_mutex_lock(&outer);
    sem_wait(&room);
    pthread_spin_lock(&spinlock);
    pthread_spin_unlock(&spinlock);
    sem_post(&room);
    pthread_mutex_unlock(&outer);
    pthread_rwlock_unlock(&rwlock);
}

static void pass_baton(unsigned me)
{
    sem_wait(&batons[me]);
    sem_post(&batons[(me + 1) % THREADS]);
}

/* Half of them wake the others only after they have let go of the mutex. */
static void take_turns(unsigned me)
{
    pthread_mutex_lock(&outer);
    while (turn % THREADS != me)
        pthread_cond_wait(&changed, &outer);
    turn++;
    if (me % 2)
        pthread_cond_broadcast(&changed);
    pthread_mutex_unlock(&outer);
    if (me % 2 == 0)
        pthread_cond_broadcast(&changed);
}

static void meet(unsigned me)
{
    (void)me;
    pthread_barrier_wait(&barrier);
}

static void *wait_to_be_cancelled(void *started)
{
    sem_post(started);
    sem_wait(&never);
    return NULL;
}

static void start_and_cancel(unsigned me)
{
    pthread_t thread;
    sem_t started;
    if (me > 0)
        sem_wait(&never);
    sem_init(&started, 0, 0);
    pthread_create(&thread, NULL, wait_to_be_cancelled, &started);
    sem_wait(&started);
    pthread_cancel(thread);
    pthread_join(thread, NULL);
    sem_destroy(&started);
}

static void *churn_once(void *unused)
{
    pthread_mutex_t own;
    pthread_mutex_init(&own, NULL);
    pthread_mutex_lock(&outer);
    pthread_mutex_lock(&own);
    pthread_mutex_lock(&inner);
    pthread_mutex_unlock(&inner);
    pthread_mutex_unlock(&own);
    pthread_mutex_unlock(&outer);
    pthread_mutex_destroy(&own);
    return unused;
}

static void churn(unsigned me)
{
    pthread_t thread;
    if (me % 2)
        churn_once(NULL);
    else if (pthread_create(&thread, NULL, churn_once, NULL) == 0)
        pthread_join(thread, NULL);
}

/* Readers and a writer, with a lightswitch behind a turnstile. */
static void read_or_write(unsigned me)
{
    sem_wait(&turnstile);
    if (me == 0) {
        sem_wait(&room);
        sem_post(&turnstile);
        sem_post(&room);
        return;
    }
    sem_post(&turnstile);
    sem_wait(&counter);
    if (readers++ == 0)
        sem_wait(&room);
    sem_post(&counter);
    sem_wait(&counter);
    if (--readers == 0)
        sem_post(&room);
    sem_post(&counter);
}

static void (*const programs[])(unsigned me) = {
    nest, pass_baton, take_turns, meet, start_and_cancel, churn, read_or_write,
};
static void (*program)(unsigned me);

static void *repeat(void *me)
{
    while (true)
        program(*(const unsigned *)me);
    return NULL;
}

int main(int argc, char **argv)
{
    static unsigned numbers[THREADS];
    if (argc != 2)
        return 2;
    program = programs[strtoul(argv[1], NULL, 10) % (sizeof programs / sizeof *programs)];
    pthread_spin_init(&spinlock, PTHREAD_PROCESS_PRIVATE);
    pthread_barrier_init(&barrier, NULL, THREADS);
    sem_init(&never, 0, 0);
    sem_init(&turnstile, 0, 1);
    sem_init(&room, 0, 1);
    sem_init(&counter, 0, 1);
    for (unsigned i = 0; i < THREADS; i++)
        sem_init(&batons[i], 0, i == 0);
    pthread_t thread;
    for (unsigned i = 0; i < THREADS; i++) {
        numbers[i] = i;
        pthread_create(&thread, NULL, repeat, &numbers[i]);
    }
    puts("busy");
    fflush(stdout);
    return pthread_join(thread, NULL);
}
