#include "analysis/detect/order/processes.h"

#include <stdlib.h>

#include "analysis/base/numbering.h"

struct combining {
    struct derived *combined;
    struct numbering places; /* of shared locks */
    struct lock **shared;    /* by place */
    size_t shared_count;
    struct lock **copies;   /* by lock of the current process */
    struct thread *threads; /* of the current process */
};

static struct lock *copy_of(struct combining *combining, const struct lock *lock)
{
    struct lock **copy = &combining->copies[lock->index];
    if (!*copy) {
        *copy = arena_copy(&combining->combined->arena, lock, 1, sizeof *lock);
        (*copy)->index = combining->combined->model.lock_count++;
    }
    return *copy;
}

static void unify_shared_locks(struct combining *combining, const struct model *process)
{
    for (size_t i = 0; i < process->shared_lock_count; i++) {
        const struct shared_lock *shared = &process->shared_locks[i];
        uint64_t place[] = {shared->device, shared->inode, shared->offset, shared->lock->type};
        size_t number = number_key(&combining->places, place, sizeof place);
        if (number == combining->shared_count)
            APPEND(combining->shared, combining->shared_count) = copy_of(combining, shared->lock);
        combining->shared[number]->flags |= shared->lock->flags;
        combining->copies[shared->lock->index] = combining->shared[number];
    }
}

/* Folded locks are left out of the graph. */
static struct use copy_use(struct combining *combining, const struct use *use)
{
    return (struct use){copy_of(combining, use->lock), use->stack, use->mode,
                        .acyclic = use->lock->merged != 0};
}

static void copy_dependencies(struct combining *combining, const struct model *process)
{
    for (size_t i = 0; i < process->dependency_count; i++) {
        const struct dependency *original = &process->dependencies[i];
        struct use held[TRACE_MAX_HELD];
        for (size_t j = 0; j < original->held_count; j++)
            held[j] = copy_use(combining, &original->held[j]);
        struct dependency copy = *original;
        copy.thread = &combining->threads[original->thread->index];
        copy.wanted = copy_use(combining, &original->wanted);
        copy.held_count = 0;
        derived_add(combining->combined, copy, held, original->held_count,
                    (struct derivation){.original = original});
    }
}

static void copy_process(struct combining *combining, const struct model *process)
{
    struct model *model = &combining->combined->model;
    struct thread *threads = combining->threads = model->threads + model->thread_count;
    for (size_t i = 0; i < process->thread_count; i++) {
        const struct thread *thread = &process->threads[i];
        threads[i] = *thread;
        threads[i].index = model->thread_count++;
        threads[i].parent = thread->parent ? &threads[thread->parent->index] : NULL;
        threads[i].joiner = thread->joiner ? &threads[thread->joiner->index] : NULL;
    }
    combining->copies = allocate(process->lock_count, sizeof(struct lock *));
    unify_shared_locks(combining, process);
    if (process->shared_lock_count)
        copy_dependencies(combining, process);
    for (size_t i = 0; i < process->order_count; i++) {
        struct order order = process->orders[i];
        if (order.lock->site->traits & TRACE_PROCESS_SHARED)
            continue; /* each process numbers its own calls */
        order.thread = &threads[order.thread->index];
        order.lock = copy_of(combining, order.lock);
        model->orders[model->order_count++] = order;
    }
    free(combining->copies);
}

/* A fork is the start of a child's threads, and the wait for the child is their join. */
static void link_child(struct model *model, const struct thread *caller,
                       const struct operation *call)
{
    for (struct thread *thread = model->threads; thread < model->threads + model->thread_count;
         thread++) {
        if (!is_child_of(thread->model, call))
            continue;
        if (call->kind == TRACE_OP_FORK && !thread->parent) {
            thread->parent = caller;
            thread->parent_epoch = call->call.first_epoch;
        } else if (call->kind == TRACE_OP_REAP && !thread->joiner) {
            thread->joiner = caller;
            thread->joiner_epoch = call->call.first_epoch;
        }
    }
}

static void link_children(struct model *model, const struct recording *recording)
{
    const struct thread *threads = model->threads;
    for (size_t i = 0; i < recording->count; i++) {
        const struct model *process = recording->models[i];
        for (size_t j = 0; j < process->operation_count; j++) {
            const struct operation *call = &process->operations[j];
            if (call->kind == TRACE_OP_FORK || call->kind == TRACE_OP_REAP)
                link_child(model, &threads[call->call.thread->index], call);
        }
        threads += process->thread_count;
    }
}

bool processes_combine(struct derived *combined, const struct recording *recording)
{
    size_t sharing = 0, threads = 0, orders = 0;
    for (size_t i = 0; i < recording->count; i++) {
        sharing += recording->models[i]->shared_lock_count > 0;
        threads += recording->models[i]->thread_count;
        orders += recording->models[i]->order_count;
    }
    if (sharing < 2)
        return false;
    derived_init(combined, &(struct model){0});
    combined->model.threads = arena_allocate(&combined->arena, threads, sizeof(struct thread));
    combined->model.orders = arena_allocate(&combined->arena, orders, sizeof(struct order));
    struct combining combining = {.combined = combined};
    for (size_t i = 0; i < recording->count; i++)
        copy_process(&combining, recording->models[i]);
    link_children(&combined->model, recording);
    derived_finish(combined);
    numbering_free(&combining.places);
    free(combining.shared);
    return true;
}
