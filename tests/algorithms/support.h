/* What the suites share. They are plain pthread code, run with the library preloaded. */
#ifndef TESTS_ALGORITHMS_SUPPORT_H
#define TESTS_ALGORITHMS_SUPPORT_H

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <unistd.h>

#include <cmocka.h>

#include "tests/algorithms/promises.h"
#include "tests/support/newer_calls.h"

enum { THOUSAND = 1000, MILLISECOND = 1000000 };

/* What a test needs of the run. */
enum needs {
    ANY_RUN = 0,
    SLEEPERS = 1,   /* it waits until a thread is asleep, so the policy must be `park` */
    REPLACED = 2,   /* glibc's own does not pass it */
    UNRECORDED = 4, /* it measures memory */
    IN_ORDER = 8,
    FAIR = 16,
};

struct test {
    const char *name;
    void (*run)(void);
    unsigned needs;
};

#define TEST(function, needs)      \
    {                              \
#function, function, needs \
    }

extern const struct test mutex_tests[], condition_tests[], rwlock_tests[], sem_tests[],
    barrier_tests[], mixed_tests[];

/* That of the algorithm under test. */
extern const struct promise *promise;

/* cmocka's assertions are for the main thread. This one is for any thread or child. */
#define REQUIRE(condition) \
    ((condition) ? (void)0 : requirement_failed(#condition, __FILE__, __LINE__))
_Noreturn void requirement_failed(const char *condition, const char *file, int line);

struct worker {
    pthread_t thread;
    void (*run)(unsigned index);
    unsigned index;
    _Atomic int tid;
};

struct worker *start(void (*run)(unsigned index), unsigned index);

/* Returns when the thread has gone to sleep, or has finished. */
struct worker *start_blocked(void (*run)(unsigned index), unsigned index);
void await_asleep(const struct worker *worker);

/* Joins it. True if it was cancelled. */
bool finish(struct worker *worker);

/* Runs that many at once. */
void run_threads(unsigned count, void (*run)(unsigned index));

/* Has that many call `step` again and again, each at least a few times, for a moment. */
void stress(unsigned count, void (*step)(unsigned index, unsigned turn));

/* Blocks a thousand, calls `release`, and joins them. */
void run_thousand_blocked(void (*run)(unsigned index), void (*release)(void));

/* Runs `body` in a forked child, which must succeed. */
pid_t start_child(void (*body)(void));
void finish_child(pid_t child);

/* Polls, without any of the primitives under test. */
void await_count(const _Atomic unsigned *counter, unsigned value);
void doze(long nanoseconds);

struct timespec from_now(clockid_t clock, long nanoseconds);
bool has_passed(clockid_t clock, struct timespec time);

/* A page that is shared with children. Once it is dropped, touching it is a crash. */
void *page_new(void);
void page_drop(void *page);

size_t resident_bytes(void);
void handle_signal(int number, void (*handler)(int), int flags);

#endif
