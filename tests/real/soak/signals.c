/* Semaphores, conditions and barriers, with waiters that time out, are cancelled or interrupted. */
#include "tests/real/soak/soak.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

enum { PERMITS = 2, QUEUE_SIZE = 4 };

static sem_t permits, handled;
static atomic_int permits_out;

static pthread_mutex_t queue_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t not_empty = PTHREAD_COND_INITIALIZER, not_full = PTHREAD_COND_INITIALIZER;
static long produced, consumed;
static bool closed;

static pthread_barrier_t barrier;
static atomic_long arrivals, leaders;
static bool last_round;

static void post_from_handler(int signal_number)
{
    (void)signal_number;
    sem_post(&handled);
}

void signals_begin(void)
{
    REQUIRE(sem_init(&permits, 0, PERMITS) == 0 && sem_init(&handled, 0, 0) == 0);
    REQUIRE(pthread_barrier_init(&barrier, NULL, BARRIER_THREADS) == 0);
    REQUIRE(sigaction(SIGUSR1, &(struct sigaction){.sa_handler = post_from_handler}, NULL) == 0);
}

static bool take_permit_somehow(void)
{
    struct timespec deadline = soon(CLOCK_REALTIME);
    switch (random_below(4)) {
    case 0:
        return sem_trywait(&permits) == 0;
    case 1:
        return sem_timedwait(&permits, &deadline) == 0;
    default:
        return sem_wait(&permits) == 0;
    }
}

/* Can be cancelled only while it waits. */
bool permit_step(void)
{
    if (!take_permit_somehow()) {
        REQUIRE(errno == EAGAIN || errno == ETIMEDOUT || errno == EINTR);
        return running();
    }
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    REQUIRE(++permits_out <= PERMITS);
    dawdle();
    permits_out--;
    REQUIRE(sem_post(&permits) == 0);
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
    return running();
}

bool produce_step(void)
{
    REQUIRE(pthread_mutex_lock(&queue_lock) == 0);
    while (produced - consumed == QUEUE_SIZE) {
        struct timespec deadline = soon(CLOCK_REALTIME);
        int result = random_below(2) ? pthread_cond_wait(&not_full, &queue_lock)
                                     : pthread_cond_timedwait(&not_full, &queue_lock, &deadline);
        REQUIRE(result == 0 || result == ETIMEDOUT);
    }
    produced++;
    bool last = closed = !running();
    REQUIRE(pthread_mutex_unlock(&queue_lock) == 0);
    REQUIRE((last ? pthread_cond_broadcast : pthread_cond_signal)(&not_empty) == 0);
    return !last;
}

static void unlock_queue(void *unused)
{
    (void)unused;
    REQUIRE(pthread_mutex_unlock(&queue_lock) == 0);
}

static bool take_item(void)
{
    while (produced == consumed && !closed)
        REQUIRE(pthread_cond_wait(&not_empty, &queue_lock) == 0);
    if (produced == consumed)
        return false;
    consumed++;
    REQUIRE(pthread_cond_signal(&not_full) == 0);
    return true;
}

bool consume_step(void)
{
    volatile bool took = false;
    REQUIRE(pthread_mutex_lock(&queue_lock) == 0);
    pthread_cleanup_push(unlock_queue, NULL);
    took = take_item();
    pthread_cleanup_pop(true);
    return took;
}

/* A short-lived thread that competes with the long-lived ones until it is cancelled. */
static void *intrude(void *on_queue)
{
    for (;;) {
        (on_queue ? consume_step : permit_step)();
        pthread_testcancel();
    }
    return NULL;
}

static pthread_t start_intruder(void)
{
    pthread_t thread;
    REQUIRE(pthread_create(&thread, NULL, intrude, random_below(2) ? &queue_lock : NULL) == 0);
    usleep(random_below(300));
    return thread;
}

static void cancel(pthread_t thread)
{
    void *result;
    REQUIRE(pthread_cancel(thread) == 0);
    REQUIRE(pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED);
}

bool cancel_step(void)
{
    cancel(start_intruder());
    return running();
}

/* The handler posts from wherever the signal finds the intruder, inside a lock call included. */
bool interrupt_step(void)
{
    pthread_t intruder = start_intruder();
    REQUIRE(pthread_kill(intruder, SIGUSR1) == 0);
    REQUIRE(sem_wait(&handled) == 0);
    cancel(intruder);
    return running();
}

static bool leads_round(void)
{
    int result = pthread_barrier_wait(&barrier);
    REQUIRE(result == 0 || result == PTHREAD_BARRIER_SERIAL_THREAD);
    return result != 0;
}

bool barrier_step(void)
{
    arrivals++;
    if (leads_round()) {
        REQUIRE(arrivals == ++leaders * BARRIER_THREADS);
        last_round = !running();
    }
    leads_round();
    return !last_round;
}

void signals_check(void)
{
    int left;
    REQUIRE(sem_getvalue(&permits, &left) == 0 && left == PERMITS);
    REQUIRE(produced == consumed && arrivals == leaders * BARRIER_THREADS);
    REQUIRE(pthread_barrier_destroy(&barrier) == 0);
    REQUIRE(pthread_cond_destroy(&not_empty) == 0 && pthread_cond_destroy(&not_full) == 0);
}
