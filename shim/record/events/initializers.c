/* A once is never destroyed. Its record's `initial` becomes 1 when the initializer has completed,
 * so one that is not done at that address afterwards is a new one. */
#include "shim/record/events/initializers.h"

#include "shim/record/events/acquire.h"
#include "shim/record/locks/loader.h"

enum { MOST_FINISHED_CALLS = 4096 }; /* that one thread looks at */

bool watched_onces[WATCHED_ONCES];

static struct object once_object(void *address)
{
    return (struct object){.address = address, .type = TRACE_ONCE};
}

static struct lock_facts describe_once(void *address)
{
    (void)address;
    return (struct lock_facts){0};
}

static struct lock_facts describe_guard(void *address)
{
    (void)address;
    return (struct lock_facts){.traits = TRACE_STATIC_GUARD};
}

static enum initializer_state state_of(const struct initializer_call *call)
{
    return call->is_guard ? guard_state(call->address) : once_state(call->address);
}

static struct trace_lock *identify(struct recorder *self, const struct initializer_call *call,
                                   trace_ref stack)
{
    struct object object = once_object(call->address);
    describe_function *describe = call->is_guard ? describe_guard : describe_once;
    struct trace_lock *lock = lock_find(self, &object);
    /* The record is marked just before the once, so a running initializer may be the old one. */
    bool has_completed = lock && LOAD_ACQUIRE(lock->initial);
    enum initializer_state state = state_of(call);
    if (has_completed && state == INITIALIZER_NOT_RUN) {
        struct lock_facts facts = describe(call->address);
        facts.traits |= TRACE_FIRST_USE;
        return lock_initialized(self, &object, facts, stack);
    }
    return lock || state == INITIALIZER_DONE ? lock
                                             : lock_first_used(self, &object, describe, stack);
}

static struct trace_operation *note_request(struct recorder *self, struct trace_lock *lock,
                                            trace_ref stack)
{
    bool in_loader = loader_holds_add(self, stack);
    struct trace_operation *request =
        operation_note_request(self, lock, TRACE_EXCLUSIVE, stack, TRACE_FOREVER);
    if (in_loader)
        loader_holds_remove(self);
    return request;
}

bool record_initializer_call(struct initializer_call *call, struct caller caller)
{
    struct recorder *self = recorder_enter();
    if (!self)
        return false;
    struct operation_table *table = operations_of(self);
    bool is_done = state_of(call) == INITIALIZER_DONE;
    if (table && is_done)
        table->passed_onces[once_number(call->address) % PASSED_ONCES] = call->address;
    if (!table || (is_done && table->once_calls++ >= MOST_FINISHED_CALLS)) {
        recorder_leave(self);
        return false;
    }
    trace_ref stack = recorder_stack(self, caller);
    struct trace_lock *lock = identify(self, call, stack);
    if (lock)
        note_request(self, lock, stack);
    call->generation = this_thread.generation;
    call->is_waiting = lock && state_of(call) == INITIALIZER_RUNNING;
    call->wait = (struct pending_wait){.facts = {.kind = TRACE_WAIT_LOCK, .stack = stack},
                                       .lock = lock,
                                       .hints = lock ? &lock->tag : NULL};
    if (call->is_waiting) {
        if (wait_enqueue(self, &call->wait))
            queue_close(lock);
        wait_publish(self, &call->wait);
    }
    recorder_leave(self);
    return lock && !is_done;
}

void record_initializer_entered(struct initializer_call *call, bool runs_it)
{
    struct recorder *self = recorder_resume(call->generation);
    if (!self)
        return;
    struct pending_wait *wait = &call->wait;
    if (call->is_waiting) {
        wait_unpublish(self, wait);
        wait_dequeue(self, wait, true);
    }
    struct object object = once_object(call->address);
    struct trace_lock *lock = lock_find(self, &object);
    if (lock && (runs_it || call->is_waiting))
        FETCH_ADD_RELAXED(lock->tally.acquisitions, 1);
    if (lock && runs_it &&
        hold_begin(self, &object, lock, TRACE_EXCLUSIVE, wait->facts.stack, NULL))
        self->operations->initializers++;
    recorder_leave(self);
    if (is_observed() && lock && runs_it)
        observer->after_acquire();
}

static struct trace_hold *find_hold(const struct recorder *self, const void *address)
{
    for (uint32_t i = self->depth; i-- > 0;) {
        const struct trace_site *site = lock_site(lock_of_tag(self->holds[i].tag));
        if (site->type == TRACE_ONCE && (address ? self->holds[i].address == (uintptr_t)address
                                                 : !(site->traits & TRACE_STATIC_GUARD)))
            return &self->holds[i];
    }
    return NULL;
}

static void end_hold(struct recorder *self, struct trace_hold *hold, bool completed)
{
    self->operations->initializers--;
    if (hold_is_stale(hold)) {
        holds_remove(self, hold);
        return;
    }
    struct trace_lock *lock = lock_of_tag(hold->tag);
    struct object object = once_object((void *)hold->address);
    trace_ref stack = hold->stack;
    hold_end(self, &object, lock, hold);
    if (!completed)
        return;
    /* Only a signal that comes after the initializer can tell another thread that it is done. */
    struct trace_operation *request = note_request(self, lock, stack);
    if (request && !(request->flags & TRACE_RAN_INITIALIZER)) {
        request->flags |= TRACE_RAN_INITIALIZER;
        note_request(self, lock, stack);
    }
    if (lock_has(lock, LOCK_WAS_HELD))
        STORE_RELAXED(watched_onces[once_number(object.address) % WATCHED_ONCES], true);
    STORE_RELEASE(lock->initial, 1);
}

void record_initializer_end(const void *address, bool completed)
{
    struct recorder *self = trace_exists() ? recorder_enter() : NULL;
    if (!self)
        return;
    struct trace_hold *hold = find_hold(self, address);
    if (hold)
        end_hold(self, hold, completed);
    recorder_leave(self);
}
