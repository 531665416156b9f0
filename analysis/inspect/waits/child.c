/* Waiting for a child to end, or after vfork() for it to call exec. */
#include <stdlib.h>
#include <sys/wait.h>

#include "analysis/inspect/process/live.h"
#include "analysis/inspect/process/procfs.h"
#include "analysis/inspect/waits/rows.h"

bool is_child_wait(const struct evidence *evidence, struct found_wait *wait)
{
    const struct system_call *call = evidence->call;
    if (call->kind == CALL_WAIT4 && (int32_t)call->arguments[0] > 0)
        wait->owner = (uint32_t)call->arguments[0];
    if (call->kind == CALL_WAITID && (uint32_t)call->arguments[0] == P_PID)
        wait->owner = (uint32_t)call->arguments[1];
    return call->kind == CALL_WAIT4 || call->kind == CALL_WAITID ||
           (call->kind == CALL_CLONE && evidence->thread->task.unmoved);
}

/* A thread in vfork() waits for the newest of its own children. */
static void find_vforked(const struct search *search, struct found_wait *wait)
{
    char *text =
        proc_read(NULL, "%u/task/%u/children", search->inferior->pid, search->thread->task.tid);
    uint32_t newest = 0;
    for (uint32_t child; text && (child = (uint32_t)strtoul(text, &text, 10));)
        newest = child;
    if (newest)
        add_releaser(search, wait, (struct found_releaser){.pid = newest});
}

/* A wait for a process group, or through a pidfd, is taken for a wait for any child. */
void find_children(const struct search *search, struct found_wait *wait)
{
    const struct inferior *inferior = search->inferior;
    wait->any_releaser = !wait->owner;
    if (wait->owner && inferior->pid == inferior->inner_pid) {
        add_releaser(search, wait, (struct found_releaser){.pid = wait->owner});
        return;
    }
    if (inferior->core_path)
        return;
    if (search->thread->task.call.kind == CALL_CLONE) {
        find_vforked(search, wait);
        return;
    }
    struct ids children = proc_children(inferior->pid);
    for (size_t i = 0; i < children.count; i++)
        if (!wait->owner || live_inner_pid(children.items[i]) == wait->owner)
            add_releaser(search, wait, (struct found_releaser){.pid = children.items[i]});
    free(children.items);
}
