/* What the programs that these tests record have in common. */
#ifndef TESTS_DETECT_SUBJECT_H
#define TESTS_DETECT_SUBJECT_H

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

/* Keeps a function as one frame of its own, with its own code. */
#ifdef __clang__
#define DISTINCT __attribute__((noinline, disable_tail_calls))
#else
#define DISTINCT __attribute__((noipa, optimize("no-optimize-sibling-calls")))
#endif

struct scenario {
    const char *name;
    void (*run)(void);
};

static inline int run_scenario(const struct scenario *scenarios, size_t count, const char *name)
{
    for (size_t i = 0; name && i < count; i++) {
        if (strcmp(scenarios[i].name, name) == 0) {
            scenarios[i].run();
            return 0;
        }
    }
    fputs("the first argument must name a scenario\n", stderr);
    return 2;
}

#define RUN_SCENARIO(scenarios, name) \
    run_scenario(scenarios, sizeof(scenarios) / sizeof *(scenarios), name)

static inline pthread_t start(void *(*routine)(void *), void *argument)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, routine, argument) != 0)
        abort();
    return thread;
}

struct turn {
    void (*work)(long number);
    long number;
    _Atomic(struct turn *) *current;
};

static inline void *take_turn(void *argument)
{
    struct turn *turn = argument;
    while (*turn->current != turn)
        usleep(1000 + 100 * (unsigned)(turn - *turn->current));
    turn->work(turn->number);
    *turn->current = turn + 1;
    return NULL;
}

/* Runs the threads one after another, by means that no trace shows. */
static inline void in_turn(long count, void (*work)(long number))
{
    struct turn *turns = calloc(count, sizeof *turns);
    pthread_t *threads = calloc(count, sizeof *threads);
    _Atomic(struct turn *) current = turns;
    for (long i = 0; i < count; i++) {
        turns[i] = (struct turn){work, i, &current};
        threads[i] = start(take_turn, &turns[i]);
    }
    for (long i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    free(threads);
    free(turns);
}

#endif
