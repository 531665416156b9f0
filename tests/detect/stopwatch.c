/* Threads contend for one lock through a shared wrapper, and print their own timing of each call:
 * the caller, and when it asked, got the lock and let go.
 *
 *   stopwatch mutex|rwlock|semaphore|barrier */
#include <inttypes.h>

#include "tests/detect/subject.h"

enum { THREADS = 4, ROUNDS = 12 };

struct call {
    const char *caller;
    uint64_t asked, got, released;
};

static struct call calls[THREADS][ROUNDS];
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static sem_t semaphore;
static pthread_barrier_t barrier;
static enum { MUTEX, RWLOCK, SEMAPHORE, BARRIER } type;
static atomic_int ready;

static uint64_t now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

DISTINCT static void enter(struct call *call)
{
    call->asked = now();
    if (type == MUTEX)
        pthread_mutex_lock(&mutex);
    else if (type == RWLOCK)
        pthread_rwlock_wrlock(&rwlock);
    else if (type == SEMAPHORE)
        sem_wait(&semaphore);
    else
        pthread_barrier_wait(&barrier);
    call->got = now();
}

static void leave(struct call *call)
{
    call->released = now();
    if (type == MUTEX)
        pthread_mutex_unlock(&mutex);
    else if (type == RWLOCK)
        pthread_rwlock_unlock(&rwlock);
    else if (type == SEMAPHORE)
        sem_post(&semaphore);
}

/* Their frames are alike, so only the return address tells them apart. */
#define HOLDER(name, milliseconds)               \
    DISTINCT static void name(struct call *call) \
    {                                            \
        call->caller = #name;                    \
        enter(call);                             \
        usleep((milliseconds)*1000);             \
        leave(call);                             \
    }
HOLDER(brief, 2)
HOLDER(middling, 6)
HOLDER(lengthy, 14)

static void *work(void *argument)
{
    static void (*const holders[])(struct call *) = {brief, middling, lengthy};
    struct call *own = argument;
    long me = (own - calls[0]) / ROUNDS;
    for (ready++; ready < THREADS;)
        usleep(100);
    for (long round = 0; round < ROUNDS; round++) {
        holders[type == BARRIER ? 2 * (me == THREADS - 1) : (me + round) % 3](&own[round]);
        usleep(1000);
    }
    return NULL;
}

int main(int argc, char **argv)
{
    static const char *const types[] = {"mutex", "rwlock", "semaphore", "barrier"};
    while (argc > 1 && type < BARRIER && strcmp(argv[1], types[type]) != 0)
        type++;
    sem_init(&semaphore, 0, 1);
    pthread_barrier_init(&barrier, NULL, THREADS);

    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        threads[i] = start(work, calls[i]);
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        for (const struct call *call = calls[i]; call < calls[i] + ROUNDS; call++)
            printf("%s %" PRIu64 " %" PRIu64 " %" PRIu64 "\n", call->caller, call->asked, call->got,
                   call->released);
    }
    return 0;
}
