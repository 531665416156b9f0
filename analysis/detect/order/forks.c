/* A child of fork() has only the forking thread, so a lock that another thread held at that moment
 * is never released in it. This matches each child's requests with the parent's, by address. */
#include <stdlib.h>

#include "analysis/detect/order/processes.h"
#include "analysis/detect/order/vertices.h"
#include "analysis/detect/wording.h"
#include "analysis/symbols/names.h"

struct fork {
    struct derived *parent;
    const struct operation *call;
    struct model *child;
};

/* The parent's lock that the child's is a copy of, or NULL. */
static const struct lock *original_of(const struct fork *fork, const struct lock *copy)
{
    const struct operation *before = NULL, *after = NULL;
    for (size_t i = 0; i < fork->parent->operation_count; i++) {
        const struct operation *use = fork->parent->by_lock[i];
        const struct lock *lock = use->call.wanted.lock;
        if (!lock || lock->address != copy->address || lock->type != copy->type)
            continue;
        if (use->sequence < fork->call->sequence)
            before = !before || use->sequence > before->sequence ? use : before;
        else
            after = !after || use->sequence < after->sequence ? use : after;
    }
    /* A copy without the parent's tag was reset by the child, unless it had not been used yet. */
    bool is_inherited = copy->flags & TRACE_INHERITED;
    if (before)
        return is_inherited ? before->call.wanted.lock : NULL;
    return after && (is_inherited || copy->site->module) ? after->call.wanted.lock : NULL;
}

static bool is_guarded(const struct fork *fork, const struct dependency *call)
{
    for (size_t i = 0; i < call->held_count; i++)
        if (call->held[i].lock->flags & TRACE_FORK_GUARDED)
            return true;
    return call->wanted.lock->flags & TRACE_FORK_GUARDED ||
           hold_of(&fork->call->call, call->wanted.lock) ||
           locksets_conflict(call, &fork->call->call);
}

static bool is_separated(const struct fork *fork, const struct operation *request)
{
    return signal_separates(request, fork->call) ||
           (request->sequence > fork->call->sequence && signal_separates(fork->call, request)) ||
           !may_coincide(derived_relation(fork->parent), &request->call, &fork->call->call);
}

/* Threads that signal one condition may be taking turns at a lock made from it, such as Python's
 * GIL. That would be a gate which no lockset shows. */
static bool may_share_hidden_gate(const struct fork *fork, const struct thread *thread)
{
    FOR_EACH_OPERATION (own, operations_by(fork->parent, fork->call->call.thread)) {
        if (own->kind != TRACE_OP_NOTIFY || own->call.wanted.lock->type != TRACE_CONDITION)
            continue;
        FOR_EACH_OPERATION (other, operations_on(fork->parent, own->call.wanted.lock))
            if (other->kind == TRACE_OP_NOTIFY && other->call.thread == thread)
                return true;
    }
    return false;
}

/* A request by another thread of the parent whose hold could span the fork, or NULL. */
static const struct operation *find_holder(const struct fork *fork, const struct use *wanted)
{
    const struct lock *lock = original_of(fork, wanted->lock);
    if (!lock || !counts_as_lock(lock) || lock_capacity(lock) > 1)
        return NULL;
    FOR_EACH_OPERATION (request, operations_on(fork->parent, lock))
        if (request->kind == TRACE_OP_REQUEST && request->call.thread != fork->call->call.thread &&
            (wanted->mode == TRACE_EXCLUSIVE || request->call.wanted.mode == TRACE_EXCLUSIVE) &&
            !is_guarded(fork, &request->call) && !is_separated(fork, request))
            return request;
    return NULL;
}

static void submit_fork(struct detection *detection, const struct fork *fork,
                        const struct dependency *holder, const struct dependency *request)
{
    const char *lock = lock_name(holder->wanted.lock);
    const char *owner = thread_phrase(detection, holder->thread->serial);
    const char *forker = thread_phrase(detection, fork->call->call.thread->serial);
    const char *fork_place = place_phrase(detection, fork->call->call.wanted.stack);
    struct finding finding = {
        .kind = FINDING_POTENTIAL_DEADLOCK,
        .summary =
            phrase(detection, "A forked child takes %s, and hangs if %s holds it during the fork.",
                   lock, owner),
        .advice = "Take it around the fork with pthread_atfork(), or let the child exec before it "
                  "locks anything, as posix_spawn() does.",
    };
    APPEND(finding.steps, finding.step_count) =
        (struct step){.thread = holder->thread->serial,
                      .holds = holder->wanted,
                      .remark = phrase(detection, "while %s forks in %s", forker, fork_place)};
    APPEND(finding.steps, finding.step_count) = (struct step){.thread = request->thread->serial,
                                                              .wants = request->wanted,
                                                              .process = fork->child,
                                                              .in_child = true};
    finding_add_lock(&finding, holder->wanted.lock);
    APPEND(finding.schedule, finding.schedule_count) =
        phrase(detection, "%s takes %s in %s.", capitalized(detection, owner), lock,
               place_phrase(detection, holder->wanted.stack));
    APPEND(finding.schedule, finding.schedule_count) =
        phrase(detection, "%s forks in %s. The child gets the lock as held, but not its holder.",
               capitalized(detection, forker), fork_place);
    APPEND(finding.schedule, finding.schedule_count) =
        phrase(detection, "The child asks for %s in %s and waits.", lock,
               place_phrase(detection, request->wanted.stack));
    if (may_share_hidden_gate(fork, holder->thread)) {
        finding.kind = FINDING_LOCK_ORDER;
        finding.reason =
            "The two threads signal the same condition, so a lock made from it may keep "
            "them apart.";
        finding.confirmable = true;
    }
    struct identity identity =
        identity_with_stack((struct identity){0}, fork->call->call.wanted.stack);
    submit(detection, &finding, identity_with_lock(identity, holder->wanted.lock));
}

static void check_child(struct detection *detection, const struct fork *fork)
{
    const struct model *child = fork->child;
    bool *is_done = allocate(child->lock_count, sizeof *is_done);
    for (size_t i = 0; i < child->operation_count; i++) {
        const struct dependency *request = &child->operations[i].call;
        const struct lock *lock = request->wanted.lock;
        if (child->operations[i].kind != TRACE_OP_REQUEST || is_done[lock->index] ||
            request->blocking_mode != TRACE_FOREVER || lock->type == TRACE_ONCE ||
            lock->type == TRACE_LOADER || !(lock->site->traits & TRACE_FIRST_USE) ||
            lock->site->traits & TRACE_PROCESS_SHARED || is_part_of_hang(detection, lock, NULL))
            continue;
        const struct operation *holder = find_holder(fork, &request->wanted);
        if (holder)
            submit_fork(detection, fork, &holder->call, request);
        is_done[lock->index] = holder || request->wanted.mode == TRACE_EXCLUSIVE;
    }
    free(is_done);
}

void detect_locks_across_fork(struct detection *detection, const struct recording *recording)
{
    const struct model *model = detection->model;
    struct derived parent;
    bool is_indexed = false;
    for (size_t i = 0; model->thread_count > 1 && i < model->operation_count; i++) {
        const struct operation *call = &model->operations[i];
        for (size_t j = 0; call->kind == TRACE_OP_FORK && j < recording->count; j++) {
            if (!recording->models[j]->forked || !is_child_of(recording->models[j], call))
                continue;
            if (!is_indexed)
                derived_init(&parent, model);
            is_indexed = true;
            check_child(detection, &(struct fork){&parent, call, recording->models[j]});
        }
    }
    if (!is_indexed)
        return;
    if (budget_exhausted(&parent.budget))
        model_warn(detection->model,
                   "the search for locks held across a fork was cut short, so some may be missing");
    derived_free(&parent);
}
