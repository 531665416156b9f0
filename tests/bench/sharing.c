/* Two threads take turns repeating one uncontended operation on the same locks. Prints how many
 * stores an operation makes, how many cache lines the first thread wrote, and how many lines both
 * wrote, apart from the locks' own. `control` adds a shared counter, which must be found. */
#include "tests/bench/stores.h"

#include <err.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdalign.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { THREADS = 2, PASSES = 3, REPEATS = 200, STACK_SIZE = 1 << 20 };

static struct {
    alignas(CACHE_LINE) pthread_mutex_t outer;
    alignas(CACHE_LINE) pthread_mutex_t inner;
    alignas(CACHE_LINE) pthread_rwlock_t rwlock;
    alignas(CACHE_LINE) sem_t semaphore;
    alignas(CACHE_LINE) pthread_spinlock_t spinlock;
} locks;

static struct results {
    atomic_int turn;
    struct stores stores[THREADS];
} * results;

static void (*operation)(void);

static void mutex(void)
{
    pthread_mutex_lock(&locks.inner);
    pthread_mutex_unlock(&locks.inner);
}

static void nested(void)
{
    pthread_mutex_lock(&locks.outer);
    mutex();
    pthread_mutex_unlock(&locks.outer);
}

static void rwlock(void)
{
    pthread_rwlock_rdlock(&locks.rwlock);
    pthread_rwlock_unlock(&locks.rwlock);
    pthread_rwlock_wrlock(&locks.rwlock);
    pthread_rwlock_unlock(&locks.rwlock);
}

/* Readers need not write the lock at all, so here its own lines count too. */
static void read_lock(void)
{
    pthread_rwlock_rdlock(&locks.rwlock);
    pthread_rwlock_unlock(&locks.rwlock);
}

static void semaphore(void)
{
    sem_wait(&locks.semaphore);
    sem_post(&locks.semaphore);
}

static void spinlock(void)
{
    pthread_spin_lock(&locks.spinlock);
    pthread_spin_unlock(&locks.spinlock);
}

static void control(void)
{
    static atomic_int inside;
    inside++;
    mutex();
    inside--;
}

static void repeat(void)
{
    for (int i = 0; i < REPEATS; i++)
        operation();
}

/* A raw system call, because glibc's wrapper writes to the thread's control block. */
static void await_turn(int turn)
{
    while (results->turn < turn)
        syscall(SYS_nanosleep, &(struct timespec){.tv_nsec = 1000000}, NULL);
}

/* Only the last pass is counted. The others warm up, from the same stack: the counter is volatile
 * so that the compiler does not unroll the loop into several call sites. */
static void *take_turns(void *number)
{
    int me = (int)(intptr_t)number;
    for (volatile int pass = 0; pass < PASSES; pass++) {
        await_turn(1 + pass * THREADS + me);
        count_stores(repeat, pass == PASSES - 1 ? &results->stores[me] : NULL);
        results->turn++;
    }
    await_turn(INT32_MAX);
    return NULL;
}

static void start(intptr_t number, void *stack)
{
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack, STACK_SIZE);
    if (pthread_create(&thread, &attributes, take_turns, (void *)number) != 0)
        errx(1, "cannot start a thread");
}

static size_t shared_lines(const struct stores *first, const struct stores *second)
{
    size_t count = 0;
    for (size_t i = 0; i < first->line_count; i++) {
        bool own = operation != read_lock && first->lines[i] - (uintptr_t)&locks < sizeof locks;
        count += !own && stores_touch(second, first->lines[i]);
    }
    return count;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } operations[] = {{"mutex", mutex},    {"nested", nested},       {"rwlock", rwlock},
                      {"read", read_lock}, {"semaphore", semaphore}, {"spinlock", spinlock},
                      {"control", control}};
    for (size_t i = 0; argc == 2 && i < sizeof operations / sizeof *operations; i++)
        if (strcmp(argv[1], operations[i].name) == 0)
            operation = operations[i].run;
    if (!operation)
        errx(2, "usage: sharing mutex|nested|rwlock|read|semaphore|spinlock|control");

    sem_init(&locks.semaphore, 0, 1);
    pthread_spin_init(&locks.spinlock, PTHREAD_PROCESS_PRIVATE);
    results = unwatched_memory(sizeof *results);
    for (intptr_t i = 0; i < THREADS; i++)
        start(i, unwatched_memory(STACK_SIZE));
    results->turn++;
    await_turn(1 + PASSES * THREADS);

    const struct stores *stores = results->stores;
    printf("%.1f %zu %zu\n", (double)stores->count / REPEATS, stores->line_count,
           shared_lines(&stores[0], &stores[1]));
    return 0;
}
