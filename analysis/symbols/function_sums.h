/* The blame and the waiting at some locks, summed by the function that a report names. */
#ifndef ANALYSIS_SYMBOLS_FUNCTION_SUMS_H
#define ANALYSIS_SYMBOLS_FUNCTION_SUMS_H

#include "analysis/model/model.h"

/* All stacks with one stack_client() function. At a barrier, all last arrivals of one thread. */
struct function_sum {
    const struct lock *lock; /* these three are of the largest part */
    const struct stack *stack;
    enum trace_mode mode;
    bool both_modes;
    uint32_t thread; /* at a barrier, the serial of the last arrival; else 0 */
    size_t stack_count;
    uint64_t ns, count;
    uint64_t gave_up, max_wait_ns; /* of waiters */
};

struct function_sums {
    struct function_sum *items; /* the largest first; to free */
    size_t count;
    uint64_t total_ns;        /* what shares are shares of: the items and the rest */
    uint64_t unattributed_ns; /* the waiting that no item accounts for */
};

/* Blame without a stack counts as unattributed. A lock's `waiting` may be NULL. */
struct function_sums sum_holders(const struct lock *const *locks, size_t count);
struct function_sums sum_waiters(const struct lock *const *locks, size_t count);
struct function_sums sum_wakers(const struct lock *const *locks, size_t count);

/* Those of its own process, and then those of others. NULL past the last. */
static inline const struct waker *lock_waker(const struct lock *lock, size_t index)
{
    if (index < lock->waker_count)
        return &lock->wakers[index];
    index -= lock->waker_count;
    return index < lock->remote_waker_count ? &lock->remote_wakers[index] : NULL;
}

#endif
