/* What the host programs share. Each is a plain pthread program that plays the scenario named by
 * its first argument, checks what it can see from inside, and exits 0 if all was well. */
#ifndef TESTS_SHIM_HOSTS_HOST_H
#define TESTS_SHIM_HOSTS_HOST_H

#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)

/* A function that a test looks for in a stack. */
#define FRAME __attribute__((noinline))

enum { TIME_LIMIT_SECONDS = 100 };

static inline void check(bool holds, const char *text, const char *file, int line)
{
    if (holds)
        return;
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
    _exit(1);
}

static inline void lock_once(pthread_mutex_t *mutex)
{
    CHECK(pthread_mutex_lock(mutex) == 0);
    CHECK(pthread_mutex_unlock(mutex) == 0);
}

static inline void lock_both(pthread_mutex_t *outer, pthread_mutex_t *inner)
{
    CHECK(pthread_mutex_lock(outer) == 0);
    lock_once(inner);
    CHECK(pthread_mutex_unlock(outer) == 0);
}

static inline pthread_t start(void *(*routine)(void *), void *argument)
{
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, routine, argument) == 0);
    return thread;
}

static inline void *join(pthread_t thread)
{
    void *result;
    CHECK(pthread_join(thread, &result) == 0);
    return result;
}

static inline void expect_success(pid_t child)
{
    int status = 0;
    CHECK(child > 0 && waitpid(child, &status, 0) == child);
    CHECK(WIFEXITED(status) && WEXITSTATUS(status) == 0);
}

static inline struct timespec in_seconds(clockid_t clock, int seconds)
{
    struct timespec time;
    clock_gettime(clock, &time);
    time.tv_sec += seconds;
    return time;
}

/* A number from /proc/self/status, such as "Threads:". */
static inline long process_status(const char *field)
{
    char line[256];
    long number = -1;
    FILE *status = fopen("/proc/self/status", "r");
    CHECK(status != NULL);
    while (fgets(line, sizeof line, status))
        if (strncmp(line, field, strlen(field)) == 0)
            number = strtol(line + strlen(field), NULL, 10);
    fclose(status);
    return number;
}

struct scenario {
    const char *name;
    void (*play)(char **arguments);
};

/* clang-format off */
#define SCENARIO(name) {#name, name}
/* clang-format on */

static inline int play(const struct scenario *scenarios, size_t count, char **argv)
{
    alarm(TIME_LIMIT_SECONDS);
    for (size_t i = 0; argv[1] && i < count; i++)
        if (strcmp(argv[1], scenarios[i].name) == 0) {
            scenarios[i].play(argv + 2);
            return 0;
        }
    fprintf(stderr, "%s: no such scenario\n", argv[0]);
    return 2;
}

#endif
