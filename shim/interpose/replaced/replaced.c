/* Turns the options into algorithms. */
#include "shim/interpose/replaced/replaced.h"

#include "shim/interpose/replaced/rules.h"

static const struct row {
    enum option_id primitive;
    const void *algorithm;
} rows[] = {
#define OPTION_OF_mutex OPTION_MUTEX
#define OPTION_OF_rwlock OPTION_RWLOCK
#define OPTION_OF_sem OPTION_SEM
#define OPTION_OF_barrier OPTION_BARRIER
#define ALGORITHM(primitive, symbol, name, design, promise) \
    {OPTION_OF_##primitive, &primitive##_##symbol},
#include "common/algorithms.def"
#undef ALGORITHM
};

/* NULL for `native`. */
static const void *algorithm_for(enum option_id primitive,
                                 const struct option_value options[OPTION_COUNT])
{
    uint64_t choice = ALGORITHM_NATIVE;
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++)
        if (rows[i].primitive == primitive && ++choice == options[primitive].number)
            return rows[i].algorithm;
    return NULL;
}

void replace_calls(struct sync_calls *calls, const struct option_value options[OPTION_COUNT])
{
    const struct mutex_algorithm *mutex = algorithm_for(OPTION_MUTEX, options);
    const struct rwlock_algorithm *rwlock = algorithm_for(OPTION_RWLOCK, options);
    const struct sem_algorithm *sem = algorithm_for(OPTION_SEM, options);
    const struct barrier_algorithm *barrier = algorithm_for(OPTION_BARRIER, options);

    blocking_configure((enum wait_policy)options[OPTION_WAIT].number);
    if (mutex) {
        replace_mutex(calls, mutex);
        replace_condition(calls);
    }
    if (rwlock)
        replace_rwlock(calls, rwlock);
    if (sem)
        replace_sem(calls, sem);
    if (barrier)
        replace_barrier(calls, barrier);
}

bool replaced_readers_queue(const struct option_value options[OPTION_COUNT])
{
    const struct rwlock_algorithm *rwlock = algorithm_for(OPTION_RWLOCK, options);
    return rwlock && rwlock->readers_queue;
}
