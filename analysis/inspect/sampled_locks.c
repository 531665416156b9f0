/* From samples to locks with estimated figures, and to the blocked time that stays unexplained. */
#include <stdlib.h>

#include "analysis/inspect/extension.h"

/* Fewer samples than this estimate nothing. */
enum { LEAST_SAMPLES = 4 };

struct lock_sample {
    struct found_wait wait;
    struct waiter waiter;
};

static int by_lock_and_stack(const void *left, const void *right)
{
    const struct lock_sample *a = left, *b = right;
    if (a->wait.address != b->wait.address)
        return COMPARE(a->wait.address, b->wait.address);
    return COMPARE(a->waiter.stack->index, b->waiter.stack->index);
}

static int by_longest_wait(const void *left, const void *right)
{
    return COMPARE(((const struct waiter *)right)->wait_ns, ((const struct waiter *)left)->wait_ns);
}

/* The samples are of one lock, by stack. A waiter's count is that of its samples. */
static void add_lock(struct extension *extension, const struct lock_sample *samples, size_t count)
{
    struct waiting *waiting = arena_allocate(extension->arena, 1, sizeof *waiting);
    waiting->waiters = arena_allocate(extension->arena, count, sizeof *waiting->waiters);
    uint64_t total = 0, total_ns = 0;
    for (size_t i = 0; i < count; i++) {
        const struct waiter *sampled = &samples[i].waiter;
        if (!i || sampled->stack != samples[i - 1].waiter.stack)
            waiting->waiters[waiting->waiter_count++] =
                (struct waiter){.stack = sampled->stack, .mode = sampled->mode};
        waiting->waiters[waiting->waiter_count - 1].count += sampled->count;
        waiting->waiters[waiting->waiter_count - 1].wait_ns += sampled->wait_ns;
        waiting->modes[sampled->mode].contended += sampled->count;
        waiting->modes[sampled->mode].wait_ns += sampled->wait_ns;
        total += sampled->count;
        total_ns += sampled->wait_ns;
    }
    if (total < LEAST_SAMPLES)
        return;
    sort(waiting->waiters, waiting->waiter_count, sizeof *waiting->waiters, by_longest_wait);
    struct lock *lock = extend_lock(extension, &samples->wait, waiting->waiters[0].stack);
    lock->sampled = true;
    lock->waiting = waiting;
    lock->contended = total;
    lock->wait_ns = total_ns;
}

/* A trace has the threads' figures already. */
static struct thread **add_threads(struct extension *extension)
{
    const struct samples *samples = &extension->followed->samples;
    struct thread **threads = allocate(samples->thread_count, sizeof(struct thread *));
    for (size_t i = 0; extension->model->untraced && i < samples->thread_count; i++) {
        const struct sampled_thread *sampled = &samples->threads[i];
        threads[i] = extend_thread(extension, sampled->inner_tid, sampled->name);
        threads[i]->lived_ns = sampled->lived_ns;
        threads[i]->idle_ns = sampled->idle_ns;
        if (!threads[i]->now)
            threads[i]->state = TRACE_ENDED;
    }
    return threads;
}

void extend_with_samples(struct extension *extension)
{
    const struct samples *samples = &extension->followed->samples;
    struct model *model = extension->model;
    struct thread **threads = add_threads(extension);
    struct lock_sample *locks = NULL;
    size_t count = 0;
    model->sampled = samples->sampled_ns != 0;
    model->unexplained_ns = samples->overflow_ns;
    for (size_t i = 0; i < samples->wait_count; i++) {
        const struct sampled_wait *sampled = &samples->waits[i];
        if (!model->untraced && (sampled->wait.recorded || traced_lock(extension, &sampled->wait)))
            continue;
        const struct stack *stack = extend_stack(extension, &sampled->stack);
        struct found_wait wait = refined_wait(&sampled->wait, stack);
        bool is_lock = wait_kinds[wait.kind].owned;
        if (is_lock)
            APPEND(locks, count) = (struct lock_sample){
                wait, {stack, wait.mode, sampled->count, .wait_ns = sampled->ns}};
        if (wait.kind == WAIT_FUTEX)
            model->unexplained_ns += sampled->ns;
        struct thread *thread = threads[sampled->thread];
        if (thread)
            *(is_lock ? &thread->contended_ns : &thread->idle_ns) += sampled->ns;
    }
    sort(locks, count, sizeof *locks, by_lock_and_stack);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && locks[end].wait.address == locks[first].wait.address)
            end++;
        add_lock(extension, &locks[first], end - first);
    }
    free(locks);
    free(threads);
}
