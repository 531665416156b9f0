/* What every example needs and none is about: its variant, its threads, pauses and checks. */
#ifndef EXAMPLES_EXAMPLE_H
#define EXAMPLES_EXAMPLE_H

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define UNUSED __attribute__((unused))

/* Ends the program with status 1 unless the invariant holds. */
static inline void require(bool holds, const char *invariant)
{
    if (!holds) {
        fprintf(stderr, "broken: %s\n", invariant);
        _Exit(1);
    }
}

/* The index of the variant that the command line names; the first if it names none. */
static inline int choose(int argc, char **argv, const char *const *names)
{
    if (argc == 1)
        return 0;
    for (int i = 0; argc == 2 && names[i]; i++)
        if (strcmp(argv[1], names[i]) == 0)
            return i;
    fprintf(stderr, "usage: %s [%s", argv[0], names[0]);
    for (int i = 1; names[i]; i++)
        fprintf(stderr, " | %s", names[i]);
    fputs("]\n", stderr);
    _Exit(2);
}

#define CHOOSE(argc, argv, ...) choose(argc, argv, (const char *const[]){__VA_ARGS__, NULL})

static inline void pause_ms(long ms)
{
    nanosleep(&(struct timespec){.tv_sec = ms / 1000, .tv_nsec = ms % 1000 * 1000000}, NULL);
}

enum { MOST_THREADS = 16 };

static struct example_thread {
    pthread_t handle;
    void (*body)(int number);
    int number;
} threads[MOST_THREADS];
static int thread_count;

static inline void *run_thread(void *argument)
{
    struct example_thread *thread = argument;
    thread->body(thread->number);
    return NULL;
}

/* Runs body(0) to body(count - 1), each in a thread of its own, called "NAME NUMBER". */
static inline void start(int count, const char *name, void (*body)(int number))
{
    for (int number = 0; number < count; number++) {
        require(thread_count < MOST_THREADS, "there is room for another thread");
        struct example_thread *thread = &threads[thread_count++];
        *thread = (struct example_thread){.body = body, .number = number};
        require(pthread_create(&thread->handle, NULL, run_thread, thread) == 0, "a thread starts");

        char title[16];
        snprintf(title, sizeof title, count == 1 ? "%.12s" : "%.12s %d", name,
                 number % MOST_THREADS);
        pthread_setname_np(thread->handle, title);
    }
}

static inline void join_all(void)
{
    for (int i = 0; i < thread_count; i++)
        pthread_join(threads[i].handle, NULL);
}

#endif
