/* What the programs that get inspected share. Each scenario ends with all its threads blocked, and
 * reaches that state by handshakes alone. Threads are named for the tests to find them. */
#ifndef TESTS_INSPECT_SCENARIO_H
#define TESTS_INSPECT_SCENARIO_H

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

/* Keeps a function in the stacks. */
#define NAMED static __attribute__((noinline))

struct scenario {
    const char *name;
    void (*play)(void);
};

/* Whether to play the healthy twin, which is as like the hang as it can be. */
static bool healthy;
static sem_t steps;

static inline void done(void)
{
    sem_post(&steps);
}

static inline void await(void)
{
    while (sem_wait(&steps) != 0)
        continue;
}

static inline void idle(void)
{
    for (;;)
        pause();
}

static inline void name_self(const char *name)
{
    prctl(PR_SET_NAME, name);
}

static inline void *play_thread(void *argument)
{
    struct scenario part = *(struct scenario *)argument;
    free(argument);
    name_self(part.name);
    part.play();
    return NULL;
}

static inline pthread_t spawn(const char *name, void (*body)(void))
{
    struct scenario *part = (struct scenario *)malloc(sizeof *part);
    pthread_attr_t small;
    pthread_t thread;
    part->name = name;
    part->play = body;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, 256 * 1024);
    if (pthread_create(&thread, &small, play_thread, part) != 0)
        abort();
    return thread;
}

static inline pid_t spawn_child(const char *name, void (*body)(void))
{
    pid_t child = fork();
    if (child == 0) {
        name_self(name);
        body();
        _exit(0);
    }
    return child;
}

/* Like a real server, each scenario has a thread that keeps waking. */
static inline void tick(void)
{
    for (;;)
        usleep(50000);
}

/* The command line is the scenario's name, and then "healthy" for its twin. */
static inline int play(const struct scenario *scenarios, int argc, char **argv)
{
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY); /* for a system with Yama */
    sem_init(&steps, 0, 0);
    healthy = argc > 2 && strcmp(argv[2], "healthy") == 0;
    for (; argc > 1 && scenarios->name; scenarios++) {
        if (strcmp(scenarios->name, argv[1]) != 0)
            continue;
        spawn("ticker", tick);
        name_self("waiter");
        if (write(STDOUT_FILENO, "ready\n", 6) != 6)
            return 1;
        scenarios->play();
        idle();
    }
    return 2;
}

#endif
