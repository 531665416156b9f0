/* Programs that time their own waiting, and whose hot lock can be removed.
 *
 *     shapes pipeline|straggler|pool [unlocked]   prints its running time in ms
 *     shapes phases                               prints each phase: end in ms, waiting in ms
 *     shapes members                              contends for two members of one variable
 *     shapes server SECONDS PILE_UP_AT            prints the pile-up's time since the epoch in ms
 *
 * Work is sleeping, so the results do not depend on the number of processors. Six bystanders wait
 * for stats_lock far longer than anybody waits for hot_lock. */
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define KEEP __attribute__((noinline))

enum { BYSTANDERS = 6, WORKERS = 4, ITEMS = 100, QUEUE = 4, PHASES = 4, PHASE_MS = 400 };

typedef void *routine(void *);

static pthread_mutex_t hot_lock = PTHREAD_MUTEX_INITIALIZER, stats_lock = PTHREAD_MUTEX_INITIALIZER;
static bool unlocked;
static atomic_bool stopping;
static atomic_int tasks = 2 * ITEMS, phase;
static _Atomic int64_t waited_ns[PHASES];
static sem_t full[2], empty[2];
static pthread_barrier_t between_phases;

static int64_t now_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

static inline __attribute__((always_inline)) void hold(pthread_mutex_t *mutex, useconds_t us)
{
    bool locks = !unlocked || mutex != &hot_lock;
    int64_t asked_ns = now_ns(CLOCK_MONOTONIC);
    if (locks)
        pthread_mutex_lock(mutex);
    waited_ns[phase] += now_ns(CLOCK_MONOTONIC) - asked_ns;
    usleep(us);
    if (locks)
        pthread_mutex_unlock(mutex);
}

static void start(pthread_t *threads, int count, routine *function)
{
    for (int i = 0; i < count; i++)
        pthread_create(&threads[i], NULL, function, NULL);
}

static void join(const pthread_t *threads, int count)
{
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

static void *count_statistics(void *unused)
{
    while (!stopping) {
        hold(&stats_lock, 1000);
        usleep(200);
    }
    return unused;
}

static void *flush(void *unused)
{
    while (!stopping) {
        hold(&hot_lock, 8000);
        usleep(1000);
    }
    return unused;
}

static void *produce(void *unused)
{
    for (int i = 0; i < ITEMS; i++) {
        usleep(1000);
        sem_wait(&empty[0]);
        sem_post(&full[0]);
    }
    return unused;
}

static void *transform(void *unused)
{
    for (int i = 0; i < ITEMS; i++) {
        sem_wait(&full[0]);
        sem_post(&empty[0]);
        hold(&hot_lock, 1000);
        usleep(2000);
        sem_wait(&empty[1]);
        sem_post(&full[1]);
    }
    return unused;
}

static void *consume(void *unused)
{
    for (int i = 0; i < ITEMS; i++) {
        sem_wait(&full[1]);
        sem_post(&empty[1]);
        usleep(1000);
    }
    return unused;
}

/* Without the lock the straggler is the fastest, so the others limit the gain. */
static void *straggle(void *unused)
{
    for (int i = 0; i < ITEMS; i++) {
        hold(&hot_lock, 500);
        usleep(1500);
    }
    return unused;
}

static void *work_alone(void *unused)
{
    usleep(450000);
    return unused;
}

static void *take_tasks(void *unused)
{
    while (tasks-- > 0) {
        hold(&hot_lock, 4000);
        usleep(1000);
    }
    return unused;
}

static void run_shape(const char *shape)
{
    pthread_t bystanders[BYSTANDERS + 1], workers[WORKERS];
    bool is_pool = strcmp(shape, "pool") == 0;
    int count = is_pool ? WORKERS : 3;
    start(bystanders, BYSTANDERS, count_statistics);
    start(&bystanders[BYSTANDERS], !is_pool, flush);
    int64_t began_ns = now_ns(CLOCK_MONOTONIC);
    if (is_pool) {
        start(workers, WORKERS, take_tasks);
    } else if (strcmp(shape, "straggler") == 0) {
        start(&workers[0], 1, work_alone);
        start(&workers[1], 1, straggle);
        start(&workers[2], 1, work_alone);
    } else {
        for (int i = 0; i < 2; i++) {
            sem_init(&full[i], 0, 0);
            sem_init(&empty[i], 0, QUEUE);
        }
        start(&workers[0], 1, produce);
        start(&workers[1], 1, transform);
        start(&workers[2], 1, consume);
    }
    join(workers, count);
    printf("%f\n", (double)(now_ns(CLOCK_MONOTONIC) - began_ns) / 1e6);
    stopping = true;
    join(bystanders, BYSTANDERS + !is_pool);
}

/* Phase 0 has long waits, 1 none, 2 very many short ones, and 3 long ones for the other lock. */
static void *play_phases(void *unused)
{
    for (int i = 0; i < PHASES; i++) {
        pthread_barrier_wait(&between_phases);
        for (int64_t end_ns = now_ns(CLOCK_MONOTONIC) + PHASE_MS * INT64_C(1000000);
             now_ns(CLOCK_MONOTONIC) < end_ns;) {
            if (i != 1)
                hold(i == 3 ? &stats_lock : &hot_lock, i == 2 ? 10 : 5000);
            usleep(i == 2 ? 10 : 1000);
        }
        pthread_barrier_wait(&between_phases);
    }
    return unused;
}

static void run_phases(void)
{
    pthread_t workers[WORKERS];
    pthread_barrier_init(&between_phases, NULL, WORKERS + 1);
    start(workers, WORKERS, play_phases);
    for (int i = 0; i < PHASES; i++) {
        phase = i;
        pthread_barrier_wait(&between_phases);
        pthread_barrier_wait(&between_phases);
        printf("%f %f\n", (double)now_ns(CLOCK_REALTIME) / 1e6, (double)waited_ns[i] / 1e6);
    }
    join(workers, WORKERS);
}

static void *serve(void *unused)
{
    for (bool recovered = false; !stopping;) {
        hold(&hot_lock, 10);
        if (phase && !recovered)
            recovered = sem_post(&full[0]) == 0;
        usleep(500);
    }
    return unused;
}

KEEP static void rebuild_index(void)
{
    pthread_mutex_lock(&hot_lock);
    printf("%f\n", (double)now_ns(CLOCK_REALTIME) / 1e6);
    usleep(300000);
    phase = 1;
    pthread_mutex_unlock(&hot_lock);
}

static void run_server(double seconds, double pile_up_at)
{
    pthread_t workers[BYSTANDERS];
    sem_init(&full[0], 0, 0);
    start(workers, BYSTANDERS, serve);
    usleep((useconds_t)(pile_up_at * 1e6));
    rebuild_index();
    for (int i = 0; i < BYSTANDERS; i++)
        sem_wait(&full[0]);
    fflush(stdout); /* once the pile-up has drained */
    usleep((useconds_t)((seconds - pile_up_at) * 1e6));
    stopping = true;
    join(workers, BYSTANDERS);
}

static struct {
    pthread_mutex_t inbox, outbox;
} mail = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};

static void *sort_mail(void *unused)
{
    pthread_mutex_t *box = tasks++ % 2 ? &mail.inbox : &mail.outbox;
    pthread_barrier_wait(&between_phases);
    for (int i = 0; i < ITEMS / 4; i++)
        hold(box, 2000);
    return unused;
}

static void run_members(void)
{
    pthread_t threads[BYSTANDERS];
    pthread_barrier_init(&between_phases, NULL, BYSTANDERS);
    start(threads, BYSTANDERS, sort_mail);
    join(threads, BYSTANDERS);
}

int main(int argc, char **argv)
{
    unlocked = argc == 3;
    if (argc == 4)
        run_server(strtod(argv[2], NULL), strtod(argv[3], NULL));
    else if (argc == 2 && strcmp(argv[1], "phases") == 0)
        run_phases();
    else if (argc == 2 && strcmp(argv[1], "members") == 0)
        run_members();
    else if (argc > 1)
        run_shape(argv[1]);
    return argc < 2;
}
