/* Runs the activities, and answers each line of input with how many steps each thread has made. */
#include "tests/real/soak/soak.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const struct activity {
    const char *name;
    bool (*step)(void);
    int threads;
    useconds_t rest; /* the longest pause between steps */
} activities[] = {
    {"transfer", transfer_step, 3, 100},
    {"ledger", ledger_step, 3, 100},
    {"fork", fork_step, 1, 100000},
    {"permit", permit_step, 3, 100},
    {"produce", produce_step, 1, 100},
    {"consume", consume_step, 2, 100},
    {"cancel", cancel_step, 1, 2000},
    {"interrupt", interrupt_step, 1, 2000},
    {"barrier", barrier_step, BARRIER_THREADS, 100},
};

enum { MOST_WORKERS = 32, BURST = 16 };

static struct worker {
    const struct activity *activity;
    pthread_t thread;
    atomic_ulong steps;
} workers[MOST_WORKERS];
static int worker_count;
static atomic_bool stopping;

void fail(const char *condition, const char *file, int line)
{
    fprintf(stderr, "%s:%d: not true: %s\n", file, line, condition);
    abort();
}

bool running(void)
{
    return !stopping;
}

unsigned random_below(unsigned bound)
{
    static _Thread_local uint64_t state;
    if (!state)
        state = (uint64_t)gettid();
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)(state >> 33) % bound;
}

struct timespec soon(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    time.tv_nsec += random_below(200000);
    time.tv_sec += time.tv_nsec / 1000000000;
    time.tv_nsec %= 1000000000;
    return time;
}

void dawdle(void)
{
    if (random_below(32) == 0)
        usleep(random_below(200));
}

/* Steps come in bursts, so that threads both collide and leave the others some processor time. */
static void *work(void *argument)
{
    struct worker *worker = argument;
    pthread_setname_np(pthread_self(), worker->activity->name);
    while (worker->activity->step())
        if (++worker->steps % BURST == 0)
            usleep(random_below(worker->activity->rest * BURST));
    return NULL;
}

int main(void)
{
    locks_begin();
    signals_begin();
    for (size_t i = 0; i < sizeof activities / sizeof *activities; i++)
        for (int n = 0; n < activities[i].threads; n++) {
            REQUIRE(worker_count < MOST_WORKERS);
            struct worker *worker = &workers[worker_count++];
            worker->activity = &activities[i];
            REQUIRE(pthread_create(&worker->thread, NULL, work, worker) == 0);
        }

    for (char line[16]; fgets(line, sizeof line, stdin); fflush(stdout))
        for (int i = 0; i < worker_count; i++)
            printf("%s.%d=%lu%c", workers[i].activity->name, i, workers[i].steps,
                   i + 1 < worker_count ? ' ' : '\n');

    stopping = true;
    for (int i = 0; i < worker_count; i++)
        REQUIRE(pthread_join(workers[i].thread, NULL) == 0);
    locks_check();
    signals_check();
    return 0;
}
