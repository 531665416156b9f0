#include "shim/record/locks/children.h"

#include <errno.h>

#include "shim/platform/sandbox.h"
#include "shim/platform/syscall.h"
#include "shim/record/locks/operations.h"

void children_note_fork(struct recorder *self, int pid, trace_ref stack)
{
    struct operation_key fork = {.kind = TRACE_OP_FORK, .object = (uint64_t)pid, .stack = stack};
    if (!operation_note(self, fork))
        return;
    struct operation_table *table = self->operations;
    if (table->child_count < MOST_CHILDREN)
        table->children[table->child_count++] = pid;
    epoch_advance(self);
}

/* A child that has ended can be signalled until it is waited for. */
void children_note_reaped(struct recorder *self)
{
    struct operation_table *table = self->operations;
    if (!table || may_be_sandboxed() || !operations_allow_slow_calls(self, table->child_count))
        return;
    for (uint32_t i = table->child_count; i-- > 0;) {
        int pid = table->children[i];
        if (SYSCALL(SYS_kill, pid, 0) != -ESRCH)
            continue;
        table->children[i] = table->children[--table->child_count];
        epoch_advance(self);
        operation_note(self,
                       (struct operation_key){.kind = TRACE_OP_REAP, .object = (uint64_t)pid});
    }
}
