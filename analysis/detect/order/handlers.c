#include "analysis/detect/order/handlers.h"

#include <signal.h>
#include <stdlib.h>

#include "analysis/detect/order/vertices.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

int handled_signal(const struct operation *request)
{
    return __builtin_ffsll((long long)request->signals);
}

const char *signal_phrase(struct detection *detection, const struct operation *request)
{
#define NAME(number) [number] = #number
    static const char *const names[] = {
        NAME(SIGHUP),  NAME(SIGINT),    NAME(SIGQUIT), NAME(SIGUSR1),  NAME(SIGUSR2),
        NAME(SIGPIPE), NAME(SIGALRM),   NAME(SIGTERM), NAME(SIGCHLD),  NAME(SIGCONT),
        NAME(SIGURG),  NAME(SIGVTALRM), NAME(SIGPROF), NAME(SIGWINCH), NAME(SIGIO),
    };
#undef NAME
    size_t number = (size_t)handled_signal(request);
    if (request->signals & (request->signals - 1))
        return "a signal";
    return number < COUNT_OF(names) && names[number] ? names[number]
                                                     : phrase(detection, "signal %zu", number);
}

static bool blocks_in_handler(const struct operation *operation)
{
    return operation->kind == TRACE_OP_REQUEST && operation->in_handler && operation->signals &&
           operation->call.blocking_mode == TRACE_FOREVER &&
           counts_as_lock(operation->call.wanted.lock);
}

/* Whether the handler can get as far as `inside` while its thread holds the lock of `outside`. */
static bool can_interrupt(const struct operation *inside, const struct operation *outside)
{
    return outside->kind == TRACE_OP_REQUEST && !outside->in_handler &&
           (outside->signals & inside->signals) == inside->signals &&
           !locksets_conflict(&inside->call, &outside->call);
}

/* The request whose hold the handler's would wait for, preferably of the same thread; or NULL. */
static const struct operation *find_outside(const struct derived *derived,
                                            const struct operation *inside)
{
    const struct use *wanted = &inside->call.wanted;
    const struct operation *found = NULL;
    if (wanted->lock->site->traits & TRACE_RECURSIVE || wanted->lock->type == TRACE_LOADER ||
        wanted->lock->type == TRACE_ONCE || lock_capacity(wanted->lock) > 1)
        return NULL;
    FOR_EACH_OPERATION (outside, operations_on(derived, wanted->lock))
        if (can_interrupt(inside, outside) &&
            (wanted->mode == TRACE_EXCLUSIVE || outside->call.wanted.mode == TRACE_EXCLUSIVE) &&
            (!found || (found->call.thread != inside->call.thread &&
                        outside->call.thread == inside->call.thread)))
            found = outside;
    return found;
}

static void submit_relock(struct detection *detection, const struct operation *inside,
                          const struct operation *outside)
{
    const char *lock = lock_name(inside->call.wanted.lock);
    const char *signal = signal_phrase(detection, inside);
    const char *thread = thread_phrase(detection, outside->call.thread->serial);
    struct finding finding = {
        .kind = FINDING_POTENTIAL_DEADLOCK,
        .summary =
            phrase(detection,
                   "The handler of %s takes %s, and deadlocks if it interrupts a thread that "
                   "holds it.",
                   signal, lock),
        .advice = "Let the handler only set a flag, post a semaphore or write to a pipe, or take "
                  "the signal with sigwait(). Or block it wherever the lock is held.",
    };
    if (outside->call.thread != inside->call.thread)
        finding.reason =
            phrase(detection, "The handler ran in %s, but %s does not block the signal.",
                   thread_phrase(detection, inside->call.thread->serial), thread);
    APPEND(finding.steps, finding.step_count) = (struct step){
        .thread = outside->call.thread->serial,
        .holds = outside->call.wanted,
        .wants = inside->call.wanted,
        .remark = phrase(detection, "in the handler of %s", signal),
        .signal = handled_signal(inside),
    };
    finding_add_lock(&finding, inside->call.wanted.lock);
    APPEND(finding.schedule, finding.schedule_count) =
        phrase(detection, "%s takes %s in %s.", capitalized(detection, thread), lock,
               place_phrase(detection, outside->call.wanted.stack));
    APPEND(finding.schedule, finding.schedule_count) =
        phrase(detection, "%s interrupts it.", capitalized(detection, signal));
    APPEND(finding.schedule, finding.schedule_count) =
        phrase(detection, "The handler asks for %s in %s and waits for its own thread.", lock,
               place_phrase(detection, inside->call.wanted.stack));
    submit(detection, &finding, identity_with_lock((struct identity){0}, inside->call.wanted.lock));
}

void detect_handler_relocks(struct detection *detection, const struct derived *derived)
{
    for (size_t i = 0; i < derived->operation_count; i++) {
        const struct operation *inside = derived->by_lock[i];
        const struct operation *outside =
            blocks_in_handler(inside) ? find_outside(derived, inside) : NULL;
        if (outside &&
            !is_part_of_hang(detection, inside->call.wanted.lock, inside->call.wanted.stack))
            submit_relock(detection, inside, outside);
    }
}

/* A handler that wants A orders A after every lock that it may interrupt a hold of. That closes a
 * cycle if some thread takes such a lock under A, even with the signal blocked. */
static void derive_from_handler(struct derived *derived, const struct operation *inside)
{
    const struct model *model = &derived->model;
    bool *is_done = allocate(model->lock_count, sizeof *is_done);
    is_done[inside->call.wanted.lock->index] = true;
    derived->budget.spent += model->dependency_count;
    for (size_t i = 0; i < model->dependency_count; i++) {
        const struct lock *inner = model->dependencies[i].wanted.lock;
        if (is_done[inner->index] || !hold_of(&model->dependencies[i], inside->call.wanted.lock))
            continue;
        is_done[inner->index] = true;
        FOR_EACH_OPERATION (outside, operations_on(derived, inner)) {
            if (!can_interrupt(inside, outside))
                continue;
            struct dependency call = outside->call;
            call.wanted = inside->call.wanted;
            call.blocking_mode = TRACE_FOREVER;
            derived_add(derived, call, &outside->call.wanted, 1,
                        (struct derivation){.operation = inside, .interrupts = true});
        }
    }
    free(is_done);
}

void derive_from_handlers(struct derived *derived)
{
    const struct lock *last = NULL;
    for (size_t i = 0; i < derived->operation_count && !budget_exhausted(&derived->budget); i++) {
        const struct operation *inside = derived->by_lock[i];
        if (!blocks_in_handler(inside) || inside->call.wanted.lock == last ||
            find_outside(derived, inside))
            continue;
        last = inside->call.wanted.lock;
        derive_from_handler(derived, inside);
    }
}
