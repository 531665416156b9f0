/* Repeats one structure a given number of times, then prints its peak resident memory in KiB. */
#include <semaphore.h>

#include "tests/shim/hosts/host.h"

static pthread_mutex_t outer = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t inner = PTHREAD_MUTEX_INITIALIZER;
static long repeats;

static void short_lived_mutexes(char **arguments)
{
    (void)arguments;
    for (long i = 0; i < repeats; i++) {
        pthread_mutex_t mutex;
        pthread_mutex_init(&mutex, NULL);
        lock_both(&outer, &mutex);
        pthread_mutex_destroy(&mutex);
    }
}

/* As std::mutex: no init and no destroy. These are both held and wanted, and nest in each other. */
static void undestroyed_mutexes(char **arguments)
{
    static pthread_mutex_t places[64][2];
    (void)arguments;
    for (long i = 0; i < repeats; i++) {
        pthread_mutex_t *pair = memset(places[i % 64], 0, sizeof *places);
        CHECK(pthread_mutex_lock(&outer) == 0 && pthread_mutex_lock(&pair[0]) == 0);
        lock_both(&pair[1], &inner);
        CHECK(pthread_mutex_unlock(&pair[0]) == 0 && pthread_mutex_unlock(&outer) == 0);
    }
}

static void *lock_pair(void *argument)
{
    lock_both(&outer, &inner);
    return argument;
}

static void joined_threads(char **arguments)
{
    (void)arguments;
    for (long i = 0; i < repeats; i++)
        join(start(lock_pair, NULL));
}

static sem_t ping, pong;

static void *lock_and_post(void *argument)
{
    lock_pair(NULL);
    sem_post(&ping);
    return argument;
}

static void detached_threads(char **arguments)
{
    (void)arguments;
    sem_init(&ping, 0, 0);
    for (long i = 0; i < repeats; i++) {
        pthread_detach(start(lock_and_post, NULL));
        sem_wait(&ping);
    }
}

static pthread_barrier_t barrier;

static void *go_through_rounds(void *argument)
{
    for (long i = 0; i < repeats; i++) {
        lock_pair(NULL);
        pthread_barrier_wait(&barrier);
    }
    return argument;
}

static void barrier_rounds(char **arguments)
{
    (void)arguments;
    pthread_barrier_init(&barrier, NULL, 2);
    pthread_t thread = start(go_through_rounds, NULL);
    go_through_rounds(NULL);
    join(thread);
}

/* A request of the kind that a future or an RPC makes: its objects are waited for once. */
static struct request {
    pthread_mutex_t mutex;
    pthread_cond_t answered;
    bool done;
} * request;

static void *answer_requests(void *argument)
{
    for (long i = 0; i < repeats; i++) {
        sem_wait(&ping);
        CHECK(pthread_mutex_lock(&request->mutex) == 0);
        request->done = true;
        pthread_cond_signal(&request->answered);
        CHECK(pthread_mutex_unlock(&request->mutex) == 0);
        sem_post(&pong);
    }
    return argument;
}

static void requests(char **arguments)
{
    (void)arguments;
    sem_init(&ping, 0, 0);
    sem_init(&pong, 0, 0);
    pthread_t thread = start(answer_requests, NULL);
    for (long i = 0; i < repeats; i++) {
        request = calloc(1, sizeof *request);
        CHECK(request != NULL && pthread_mutex_lock(&request->mutex) == 0);
        sem_post(&ping);
        while (!request->done)
            pthread_cond_wait(&request->answered, &request->mutex);
        CHECK(pthread_mutex_unlock(&request->mutex) == 0);
        sem_wait(&pong);
        pthread_cond_destroy(&request->answered);
        free(request);
    }
    join(thread);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        SCENARIO(short_lived_mutexes), SCENARIO(undestroyed_mutexes), SCENARIO(joined_threads),
        SCENARIO(detached_threads),    SCENARIO(barrier_rounds),      SCENARIO(requests),
    };
    repeats = argc > 2 ? strtol(argv[2], NULL, 10) : 0;
    int status = play(scenarios, COUNT(scenarios), argv);
    printf("%ld\n", process_status("VmHWM:"));
    return status;
}
