#include "analysis/detect/order/derived.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/detect/order/vertices.h"

enum { MOST_STEPS = 10000000, STEPS_PER_DEPENDENCY = 40 };

typedef size_t key_function(const struct operation *operation);

static size_t thread_key(const struct operation *operation)
{
    return operation->call.thread->index;
}

static size_t lock_key(const struct operation *operation)
{
    return operation->call.wanted.lock ? operation->call.wanted.lock->index : SIZE_MAX;
}

static int compare(key_function *key, const void *left, const void *right)
{
    const struct operation *a = *(const struct operation *const *)left;
    const struct operation *b = *(const struct operation *const *)right;
    return key(a) != key(b) ? COMPARE(key(a), key(b)) : COMPARE(a->sequence, b->sequence);
}

static int by_thread(const void *left, const void *right)
{
    return compare(thread_key, left, right);
}

static int by_lock(const void *left, const void *right)
{
    return compare(lock_key, left, right);
}

static void mark_held(struct derived *derived, const struct dependency *dependency)
{
    for (size_t i = 0; i < dependency->held_count; i++)
        derived->is_ever_held[dependency->held[i].lock->index] =
            counts_as_lock(dependency->held[i].lock);
}

static bool is_made_among_threads(const struct model *model, const struct order *post)
{
    for (size_t i = 0; i < model->thread_count; i++)
        if (model->threads[i].parent == post->thread &&
            model->threads[i].parent_epoch < post->epoch)
            return true;
    return post->thread->parent != NULL;
}

/* A semaphore that gets its first unit only when the threads are running is a baton. Its takers
 * post it on as they would a lock, but they take turns in an order that the program has set. */
static void unmark_batons(struct derived *derived)
{
    const struct model *model = &derived->model;
    for (const struct order *run = model->orders; run && run < model->orders + model->order_count;
         run++)
        if (run->kind == TRACE_ORDER_POST && run->first == 0 &&
            derived->is_ever_held[run->lock->index] && is_made_among_threads(model, run))
            derived->is_ever_held[run->lock->index] = false;
}

void derived_init(struct derived *derived, const struct model *model)
{
    *derived = (struct derived){.model = *model, .budget = {.limit = MOST_STEPS}};
    rewrite_fallbacks(derived);
    model = &derived->model;
    struct arena *arena = &derived->arena;
    derived->is_ever_held = arena_allocate(arena, model->lock_count, sizeof(bool));
    derived->by_thread = arena_allocate(arena, model->operation_count, sizeof(struct operation *));
    for (size_t i = 0; i < model->operation_count; i++) {
        mark_held(derived, &model->operations[i].call);
        if (!model->operations[i].before_signal)
            derived->by_thread[derived->operation_count++] = &model->operations[i];
    }
    for (size_t i = 0; model->operation_count && i < model->dependency_count; i++)
        mark_held(derived, &model->dependencies[i]);
    unmark_batons(derived);
    derived->by_lock =
        arena_copy(arena, derived->by_thread, derived->operation_count, sizeof(struct operation *));
    sort(derived->by_thread, derived->operation_count, sizeof(struct operation *), by_thread);
    sort(derived->by_lock, derived->operation_count, sizeof(struct operation *), by_lock);
}

void derived_finish(struct derived *derived)
{
    struct model *model = &derived->model;
    if (!derived->added_count)
        return;
    struct dependency *all = arena_allocate(
        &derived->arena, model->dependency_count + derived->added_count, sizeof *all);
    for (size_t i = 0; i < model->dependency_count; i++)
        all[i] = model->dependencies[i];
    memcpy(all + model->dependency_count, derived->added, derived->added_count * sizeof *all);
    model->dependencies = all;
    model->dependency_count += derived->added_count;
}

void derived_free(struct derived *derived)
{
    if (derived->relation)
        happens_before_free(derived->relation);
    free(derived->added);
    arena_free(&derived->arena);
}

struct happens_before *derived_relation(struct derived *derived)
{
    if (!derived->relation)
        derived->relation = happens_before_create(&derived->model, &derived->budget);
    return derived->relation;
}

static const struct operation *const *first_from(const struct operation *const *first, size_t count,
                                                 key_function *key, size_t least)
{
    while (count) {
        size_t half = count / 2;
        bool is_before = key(first[half]) < least;
        first += is_before ? half + 1 : 0;
        count = is_before ? count - half - 1 : half;
    }
    return first;
}

struct operation_range operations_by(const struct derived *derived, const struct thread *thread)
{
    return (struct operation_range){
        first_from(derived->by_thread, derived->operation_count, thread_key, thread->index),
        first_from(derived->by_thread, derived->operation_count, thread_key, thread->index + 1)};
}

struct operation_range operations_on(const struct derived *derived, const struct lock *lock)
{
    return (struct operation_range){
        first_from(derived->by_lock, derived->operation_count, lock_key, lock->index),
        first_from(derived->by_lock, derived->operation_count, lock_key, lock->index + 1)};
}

void derived_add(struct derived *derived, struct dependency dependency, const struct use *extra,
                 size_t extra_count, struct derivation derivation)
{
    size_t own_count = dependency.held_count;
    struct use *held = arena_allocate(&derived->arena, own_count + extra_count, sizeof *held);
    for (size_t i = 0; i < own_count + extra_count; i++)
        held[i] = i < own_count ? dependency.held[i] : extra[i - own_count];
    dependency.held = held;
    dependency.held_count += extra_count;
    dependency.derivation = arena_copy(&derived->arena, &derivation, 1, sizeof derivation);
    APPEND(derived->added, derived->added_count) = dependency;
    derived->budget.spent += STEPS_PER_DEPENDENCY;
}

const struct use *hold_of(const struct dependency *dependency, const struct lock *lock)
{
    for (size_t i = 0; i < dependency->held_count; i++)
        if (dependency->held[i].lock == lock)
            return &dependency->held[i];
    return NULL;
}

bool locksets_conflict(const struct dependency *one, const struct dependency *other)
{
    for (const struct use *held = one->held; held && held < one->held + one->held_count; held++) {
        const struct use *rival = hold_of(other, held->lock);
        if (rival && counts_as_lock(held->lock) && lock_capacity(held->lock) == 1 &&
            (held->mode == TRACE_EXCLUSIVE || rival->mode == TRACE_EXCLUSIVE))
            return true;
    }
    return false;
}

const struct use *recorded_want(const struct dependency *dependency)
{
    const struct derivation *derivation = dependency->derivation;
    if (derivation && derivation->original)
        return &derivation->original->wanted;
    return derivation && is_pseudo_lock(dependency->wanted.lock)
               ? &derivation->operation->call.wanted
               : &dependency->wanted;
}

const struct use *recorded_hold(const struct dependency *dependency, size_t index)
{
    const struct derivation *derivation = dependency->derivation;
    if (derivation && derivation->original)
        return &derivation->original->held[index];
    return derivation && is_pseudo_lock(dependency->held[index].lock)
               ? &derivation->awaited_by->call.wanted
               : &dependency->held[index];
}
