/* What is checked of each primitive. */
#ifndef TESTS_MODEL_CHECK_SCENARIOS_H
#define TESTS_MODEL_CHECK_SCENARIOS_H

#include "shim/algorithms/algorithm.h"
#include "tests/algorithms/promises.h"
#include "tests/model_check/checker.h"

/* One check: a property of an algorithm, with a letter for each thread's calls. */
struct check {
    const struct property *property;
    const char *calls;
    const void *algorithm;
    const struct promise *promise;
};

struct property {
    const char *name;
    bool settles; /* it needs waiters that sleep */
    void (*before)(void);
    void (*thread)(unsigned index);
    void (*after)(void);
};

/* The one being run, and the object that it is run on. */
extern struct check check;
extern void *const object;
enum { OBJECT_BYTES = 32 };

static inline void *mutex_state(void)
{
    return (uint32_t *)object + 1; /* aligned as in a pthread_mutex_t */
}

/* Lower-case calls may time out, at any moment. */
static inline struct deadline deadline_of(unsigned thread)
{
    static const struct timespec sometime;
    return (struct deadline){.until = check.calls[thread] >= 'a' ? &sometime : NULL};
}

static inline unsigned thread_count(void)
{
    return (unsigned)strlen(check.calls);
}

extern const struct property mutex_exclusion, mutex_free_after_unlock, mutex_order,
    mutex_overtaking;
extern const struct property rwlock_exclusion, rwlock_exclusion_after_a_read, rwlock_handed_over,
    rwlock_free_after_unlock, rwlock_order;
extern const struct property sem_permits, sem_free_after_post, sem_order;
extern const struct property barrier_rounds, barrier_changing_threads;
extern const struct property condition_wake_ups;

#endif
