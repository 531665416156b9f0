#include "shim/record/events/process_calls.h"

#include "shim/record/locks/children.h"
#include "shim/record/locks/dependencies.h"
#include "shim/record/locks/loader.h"
#include "shim/record/locks/operations.h"
#include "shim/record/locks/signal_handlers.h"

static struct recorder *enter_if_traced(void)
{
    return trace_exists() ? recorder_enter() : NULL;
}

void record_loader_call(bool changes_list, struct caller caller)
{
    struct recorder *self = enter_if_traced();
    if (!self)
        return;
    trace_ref stack = operations_of(self) ? recorder_stack(self, caller) : 0;
    enum loader_lock last = changes_list ? LOADER_LIST_LOCK : LOADER_LOAD_LOCK;
    for (enum loader_lock which = 0; which <= last; which++) {
        struct trace_lock *lock =
            loader_lock_is_owned(which) ? NULL : loader_lock_record(self, which, stack);
        if (lock)
            dependency_note(self, lock, TRACE_EXCLUSIVE, stack, TRACE_FOREVER);
    }
    recorder_leave(self);
}

void record_signal_handler(int number, bool blocks_itself)
{
    struct recorder *self = signals_note_handler(number, blocks_itself) ? enter_if_traced() : NULL;
    if (!self)
        return;
    operations_watch_requests(self);
    recorder_leave(self);
}

void record_fork_begin(void)
{
    struct recorder *self = enter_if_traced();
    if (!self)
        return;
    if (!self->life.is_merged && operations_of(self)) {
        children_note_reaped(self);
        self->operations->is_forking = true;
        self->slow_requests = UINT32_MAX;
    }
    recorder_leave(self);
}

void record_fork_end(int pid, struct caller caller)
{
    struct recorder *self = enter_if_traced();
    if (!self)
        return;
    /* The child has a new recorder, or none yet. */
    if (self->operations && self->operations->is_forking) {
        self->operations->is_forking = false;
        self->slow_requests = 0;
        if (pid > 0)
            children_note_fork(self, pid, recorder_stack(self, caller));
    }
    recorder_leave(self);
}
