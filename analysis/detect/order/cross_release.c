/* Waits that another thread must end: joins, barriers, semaphores used as signals, and conditions.
 *
 * As in lockdep's cross-release, the end of each such wait is a pseudo-lock. The waiter wants it.
 * The thread that ended the wait holds it, for reading, in every call that it had to get through
 * first. Joining a thread under a lock that it takes is then a cycle of two:
 *
 *     joiner: holds L, wants end(T)          T: holds end(T), wants L
 *
 * The work starts from the waits that were made with locks held, and follows chains of waits. */
#include <stdlib.h>

#include "analysis/base/numbering.h"
#include "analysis/detect/order/derived.h"
#include "analysis/detect/order/vertices.h"

enum { EPOCH_BITS = 64 };

/* One wait in one epoch; or in all of them, if it ends no epoch. */
struct awaited {
    const struct operation *wait;
    struct dependency call;
    struct lock pseudo_lock;
};

struct expansion {
    struct derived *derived;
    struct numbering numbering; /* of `waits` */
    struct awaited **waits;
    size_t wait_count;
    const struct operation **before_signals; /* copies of the requests that preceded a signal */
    size_t before_signal_count;
};

static bool is_wait(const struct operation *operation)
{
    return operation->kind == TRACE_OP_JOIN ||
           (operation->kind == TRACE_OP_AWAIT && !counts_as_lock(operation->call.wanted.lock));
}

/* Whether happens-before knows which call of which thread ended it. */
static bool ends_epoch(const struct operation *wait)
{
    const struct lock *lock = wait->call.wanted.lock;
    return !lock || lock->type == TRACE_BARRIER ||
           (lock->type == TRACE_SEMAPHORE && !lock->initial && !(lock->flags & TRACE_MANY_POSTERS));
}

static struct dependency in_epoch(struct dependency call, uint64_t epoch)
{
    call.first_epoch = call.last_epoch = (uint32_t)epoch;
    call.epochs = 1;
    return call;
}

static struct use pseudo_lock_of(struct expansion *expansion, const struct operation *wait,
                                 uint64_t epoch)
{
    static const struct site no_site;
    uint64_t key[] = {wait->sequence, ends_epoch(wait) ? epoch : NEVER};
    size_t number = number_key(&expansion->numbering, key, sizeof key);
    if (number == expansion->wait_count) {
        struct awaited *awaited = arena_allocate(&expansion->derived->arena, 1, sizeof *awaited);
        awaited->wait = wait;
        awaited->call = ends_epoch(wait) ? in_epoch(wait->call, epoch) : wait->call;
        awaited->pseudo_lock = (struct lock){
            .index = expansion->derived->model.lock_count++, .site = &no_site, .type = TRACE_MUTEX};
        APPEND(expansion->waits, expansion->wait_count) = awaited;
    }
    return (struct use){.lock = &expansion->waits[number]->pseudo_lock,
                        .stack = wait->call.wanted.stack};
}

/* Adds `call`, which is `operation` in some of its epochs. `awaited` may be NULL. */
static void add_call(struct expansion *expansion, const struct operation *operation,
                     struct dependency call, const struct awaited *awaited)
{
    struct use hold = {0};
    if (awaited)
        hold = (struct use){&awaited->pseudo_lock, awaited->call.wanted.stack, .mode = TRACE_READ};
    if (is_wait(operation))
        call.wanted = pseudo_lock_of(expansion, operation, call.first_epoch);
    derived_add(
        expansion->derived, call, &hold, awaited != NULL,
        (struct derivation){.operation = operation, .awaited_by = awaited ? awaited->wait : NULL});
}

/* Whether the waiter could be waiting while another thread is stuck in `operation`. */
static bool may_delay(struct expansion *expansion, const struct operation *operation,
                      const struct awaited *awaited)
{
    const struct dependency *call = &operation->call;
    expansion->derived->budget.spent++;
    bool may_block =
        is_wait(operation) ||
        (operation->kind == TRACE_OP_REQUEST && call->blocking_mode == TRACE_FOREVER &&
         !operation->in_handler && expansion->derived->is_ever_held[call->wanted.lock->index]);
    return may_block && call->thread != awaited->call.thread &&
           !signal_separates(operation, awaited->wait) && !locksets_conflict(call, &awaited->call);
}

/* ---- Waits that end an epoch ---- */

/* A call delays such a wait if it happens before the wait's end, but not before its start. */
static void add_calls_of(struct expansion *expansion, const struct thread *thread,
                         const struct awaited *awaited)
{
    struct happens_before *relation = derived_relation(expansion->derived);
    const struct thread *waiter = awaited->call.thread;
    uint64_t start = awaited->call.first_epoch;
    FOR_EACH_OPERATION (operation, operations_by(expansion->derived, thread)) {
        if (!may_delay(expansion, operation, awaited))
            continue;
        const struct dependency *call = &operation->call;
        bool is_last_of_epoch = is_wait(operation) && ends_epoch(operation);
        for (uint64_t at = call->first_epoch; at != NEVER; at = next_epoch(call, at)) {
            expansion->derived->budget.spent++;
            if (!epoch_precedes(relation, thread, at + is_last_of_epoch, waiter, start + 1))
                break;
            if (!epoch_precedes(relation, thread, at, waiter, start))
                add_call(expansion, operation, in_epoch(*call, at), awaited);
        }
    }
}

/* A thread that has run out of order records takes a semaphore without ending its epoch. */
static bool has_order(const struct model *model, const struct dependency *call)
{
    for (const struct order *run = model->orders; run && run < model->orders + model->order_count;
         run++)
        if (run->thread == call->thread && run->lock == call->wanted.lock &&
            run->kind != TRACE_ORDER_POST && call->first_epoch - run->epoch < run->count)
            return true;
    return false;
}

static void expand_ordered_wait(struct expansion *expansion, const struct awaited *awaited)
{
    const struct model *model = &expansion->derived->model;
    const struct dependency *call = &awaited->call;
    const struct thread *joined = awaited->wait->joined;
    if (joined) {
        if (joined->joiner == call->thread && joined->joiner_epoch == call->first_epoch + 1)
            add_calls_of(expansion, joined, awaited);
        return;
    }
    expansion->derived->budget.spent += model->order_count / EPOCH_BITS;
    if (!has_order(model, call))
        return;
    bool *is_done = allocate(model->thread_count, sizeof *is_done);
    for (const struct order *run = model->orders; run && run < model->orders + model->order_count;
         run++) {
        if (run->lock != call->wanted.lock || run->kind == TRACE_ORDER_TAKE ||
            is_done[run->thread->index])
            continue;
        is_done[run->thread->index] = true;
        add_calls_of(expansion, run->thread, awaited);
    }
    free(is_done);
}

/* ---- Waits that any of several notifications may end ---- */

static bool comes_after_request(struct expansion *expansion, const struct operation *notification,
                                const struct lock *lock, const struct awaited *awaited)
{
    FOR_EACH_OPERATION (request, operations_by(expansion->derived, notification->call.thread)) {
        expansion->derived->budget.spent++;
        if (request->sequence < notification->sequence && request->kind == TRACE_OP_REQUEST &&
            request->call.wanted.lock == lock && request->call.blocking_mode == TRACE_FOREVER &&
            may_coincide(derived_relation(expansion->derived), &request->call, &awaited->call))
            return true;
    }
    return false;
}

/* Whether every other thread that could end the wait also asks for that lock first. A post counts
 * whenever it was made, but a signal only if it could come during the wait. */
static bool delays_all_notifiers(struct expansion *expansion, const struct operation *operation,
                                 const struct awaited *awaited)
{
    const struct lock *object = awaited->call.wanted.lock;
    FOR_EACH_OPERATION (other, operations_on(expansion->derived, object)) {
        const struct thread *thread = other->call.thread;
        expansion->derived->budget.spent++;
        if (other->kind != TRACE_OP_NOTIFY || thread == awaited->call.thread ||
            thread == operation->call.thread)
            continue;
        if ((object->type == TRACE_SEMAPHORE ||
             may_coincide(derived_relation(expansion->derived), &other->call, &awaited->call)) &&
            !comes_after_request(expansion, other, operation->call.wanted.lock, awaited))
            return false;
    }
    return true;
}

static void expand_condition_wait(struct expansion *expansion, const struct awaited *awaited)
{
    expansion->derived->budget.spent += expansion->before_signal_count / EPOCH_BITS;
    for (size_t i = 0; i < expansion->before_signal_count; i++) {
        const struct operation *copy = expansion->before_signals[i];
        if (copy->await->sequence == awaited->wait->sequence &&
            may_delay(expansion, copy, awaited) && delays_all_notifiers(expansion, copy, awaited))
            add_call(expansion, copy, copy->call, awaited);
    }
}

/* The thread's first operation of that kind on the lock, or NULL. */
static const struct operation *first_on(struct expansion *expansion, const struct thread *thread,
                                        enum trace_operation_kind kind, const struct lock *lock)
{
    FOR_EACH_OPERATION (operation, operations_by(expansion->derived, thread)) {
        expansion->derived->budget.spent++;
        if (operation->kind == kind && operation->call.wanted.lock == lock)
            return operation;
    }
    return NULL;
}

static bool holds_lock(const struct dependency *call)
{
    for (size_t i = 0; i < call->held_count; i++)
        if (counts_as_lock(call->held[i].lock))
            return true;
    return false;
}

/* Such a poster may be the thread that holds the others up, with its post already made. That is how
 * the dining savages wake their cook. */
static bool waits_under_lock_after(struct expansion *expansion, const struct operation *post)
{
    FOR_EACH_OPERATION (later, operations_by(expansion->derived, post->call.thread)) {
        expansion->derived->budget.spent++;
        if (later->sequence > post->sequence && is_wait(later) && holds_lock(&later->call))
            return true;
    }
    return false;
}

/* A semaphore with several posters, or with units to start with, stays empty if each poster is
 * stuck before its first post. One that its posters also take is a token, as in a turnstile or a
 * lightswitch, and only the program's own counts say when it can be taken. */
static void expand_semaphore_wait(struct expansion *expansion, const struct awaited *awaited)
{
    const struct lock *semaphore = awaited->call.wanted.lock;
    struct operation_range uses = operations_on(expansion->derived, semaphore);
    if (semaphore->acquisitions <= semaphore->initial ||
        semaphore->site->traits & TRACE_PROCESS_SHARED)
        return;
    FOR_EACH_OPERATION (post, uses)
        if (post->kind == TRACE_OP_NOTIFY &&
            (first_on(expansion, post->call.thread, TRACE_OP_AWAIT, semaphore) ||
             waits_under_lock_after(expansion, post)))
            return;
    FOR_EACH_OPERATION (post, uses) {
        if (post->kind != TRACE_OP_NOTIFY ||
            post != first_on(expansion, post->call.thread, TRACE_OP_NOTIFY, semaphore))
            continue;
        FOR_EACH_OPERATION (earlier, operations_by(expansion->derived, post->call.thread))
            if (earlier->sequence < post->sequence &&
                !budget_exhausted(&expansion->derived->budget) &&
                may_delay(expansion, earlier, awaited) &&
                delays_all_notifiers(expansion, earlier, awaited))
                add_call(expansion, earlier, in_epoch(earlier->call, earlier->call.first_epoch),
                         awaited);
    }
}

/* ---- The waits to start from ---- */

static void add_wait_under_lock(struct expansion *expansion, const struct operation *wait)
{
    if (!ends_epoch(wait)) {
        add_call(expansion, wait, wait->call, NULL);
        return;
    }
    for (uint64_t at = wait->call.first_epoch; at != NEVER; at = next_epoch(&wait->call, at))
        add_call(expansion, wait, in_epoch(wait->call, at), NULL);
}

void derive_from_waits(struct derived *derived)
{
    struct expansion expansion = {.derived = derived};
    for (size_t i = 0; i < derived->model.operation_count; i++) {
        const struct operation *operation = &derived->model.operations[i];
        if (operation->await)
            APPEND(expansion.before_signals, expansion.before_signal_count) = operation;
        else if (!operation->before_signal && is_wait(operation) && holds_lock(&operation->call) &&
                 !budget_exhausted(&derived->budget))
            add_wait_under_lock(&expansion, operation);
    }
    for (size_t i = 0; i < expansion.wait_count && !budget_exhausted(&derived->budget); i++) {
        const struct awaited *awaited = expansion.waits[i];
        if (ends_epoch(awaited->wait))
            expand_ordered_wait(&expansion, awaited);
        else if (awaited->call.wanted.lock->type == TRACE_CONDITION)
            expand_condition_wait(&expansion, awaited);
        else
            expand_semaphore_wait(&expansion, awaited);
    }
    numbering_free(&expansion.numbering);
    free(expansion.waits);
    free(expansion.before_signals);
}
