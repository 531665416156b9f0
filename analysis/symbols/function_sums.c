#include "analysis/symbols/function_sums.h"

#include <stdlib.h>
#include <sys/param.h>

#include "analysis/base/numbering.h"
#include "analysis/symbols/names.h"

struct summation {
    struct function_sums sums;
    struct numbering functions, stacks;
    uint64_t *largest_ns; /* by item */
};

static void add_part(struct summation *summation, struct function_sum part)
{
    struct function_sums *sums = &summation->sums;
    const struct frame *client = stack_client(part.stack);
    uint64_t key = part.thread ? part.thread : client ? frame_function_key(client) : 0;
    size_t number = number_key(&summation->functions, &key, sizeof key);
    if (number == sums->count) {
        size_t count = sums->count;
        APPEND(summation->largest_ns, count) = 0;
        APPEND(sums->items, sums->count) =
            (struct function_sum){.mode = part.mode, .thread = part.thread};
    }
    struct function_sum *sum = &sums->items[number];
    sum->both_modes |= part.mode != sum->mode;
    if (part.ns > summation->largest_ns[number]) {
        summation->largest_ns[number] = part.ns;
        sum->lock = part.lock;
        sum->stack = part.stack;
        sum->mode = part.mode;
    }
    size_t known = summation->stacks.count;
    uint64_t stack = hash_number(key, (uintptr_t)part.stack);
    sum->stack_count += number_key(&summation->stacks, &stack, sizeof stack) == known;
    sum->ns += part.ns;
    sum->count += part.count;
    sum->gave_up += part.gave_up;
    sum->max_wait_ns = MAX(sum->max_wait_ns, part.max_wait_ns);
}

static void add_holders(struct summation *summation, const struct lock *lock)
{
    for (size_t i = 0; lock->waiting && i < lock->waiting->holder_count; i++) {
        const struct holder *holder = &lock->waiting->holders[i];
        if (holder->blame_ns && (holder->stack->depth || holder->thread))
            add_part(summation, (struct function_sum){.lock = lock,
                                                      .stack = holder->stack,
                                                      .mode = holder->mode,
                                                      .thread = holder->thread,
                                                      .ns = holder->blame_ns,
                                                      .count = holder->count});
    }
}

static void add_waiters(struct summation *summation, const struct lock *lock)
{
    for (size_t i = 0; lock->waiting && i < lock->waiting->waiter_count; i++) {
        const struct waiter *waiter = &lock->waiting->waiters[i];
        if (waiter->wait_ns)
            add_part(summation, (struct function_sum){.lock = lock,
                                                      .stack = waiter->stack,
                                                      .mode = waiter->mode,
                                                      .ns = waiter->wait_ns,
                                                      .count = waiter->count,
                                                      .gave_up = waiter->gave_up,
                                                      .max_wait_ns = waiter->max_wait_ns});
    }
}

static void add_wakers(struct summation *summation, const struct lock *lock)
{
    for (size_t i = 0; lock_waker(lock, i); i++) {
        const struct waker *waker = lock_waker(lock, i);
        if (waker->wait_ns && waker->stack->depth)
            add_part(summation, (struct function_sum){.lock = lock,
                                                      .stack = waker->stack,
                                                      .ns = waker->wait_ns,
                                                      .count = waker->count});
    }
}

static int largest_first(const void *left, const void *right)
{
    const struct function_sum *a = left, *b = right;
    return a->ns != b->ns ? COMPARE(b->ns, a->ns) : COMPARE(a->stack->index, b->stack->index);
}

static struct function_sums sum(const struct lock *const *locks, size_t count,
                                void (*add)(struct summation *summation, const struct lock *lock))
{
    struct summation summation = {0};
    struct function_sums *sums = &summation.sums;
    uint64_t wait_ns = 0, attributed_ns = 0;
    for (size_t i = 0; i < count; i++) {
        wait_ns += locks[i]->wait_ns;
        add(&summation, locks[i]);
    }
    for (size_t i = 0; i < sums->count; i++)
        attributed_ns += sums->items[i].ns;
    sums->total_ns = MAX(wait_ns, attributed_ns);
    sums->unattributed_ns = sums->total_ns - attributed_ns;
    sort(sums->items, sums->count, sizeof *sums->items, largest_first);
    numbering_free(&summation.functions);
    numbering_free(&summation.stacks);
    free(summation.largest_ns);
    return *sums;
}

struct function_sums sum_holders(const struct lock *const *locks, size_t count)
{
    return sum(locks, count, add_holders);
}

struct function_sums sum_waiters(const struct lock *const *locks, size_t count)
{
    return sum(locks, count, add_waiters);
}

struct function_sums sum_wakers(const struct lock *const *locks, size_t count)
{
    return sum(locks, count, add_wakers);
}
