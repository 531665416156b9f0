/* From the TID that a lock holds to its owner, who may be in another process, or gone. */
#include "analysis/inspect/process/procfs.h"
#include "analysis/inspect/waits/rows.h"

/* The process in our own PID namespace that has this thread, if the thread is alive; else 0. */
static uint32_t process_of(uint32_t tid)
{
    const char *status = proc_read(NULL, "%u/status", tid);
    return status && *proc_field(status, "State") != 'Z' ? (uint32_t)proc_number(status, "Tgid", 10)
                                                         : 0;
}

static bool shares_our_namespace(const struct inferior *inferior)
{
    return !inferior->core_path && inferior->pid == inferior->inner_pid;
}

static uint32_t followed_process_of(const struct search *search, uint32_t inner_tid)
{
    for (size_t i = 0; i < search->surroundings->inferior_count; i++) {
        const struct inferior *other = search->surroundings->inferiors[i];
        const struct task *task = task_by_inner_tid(other, inner_tid);
        if (task && task_is_alive(task))
            return other->pid;
    }
    return 0;
}

/* The TID means something only in the owner's PID namespace, which need not be the waiter's. */
static void find_shared_owner(const struct search *search, struct found_wait *wait)
{
    bool sees_all = shares_our_namespace(search->inferior);
    uint32_t pid = sees_all ? process_of(wait->owner) : followed_process_of(search, wait->owner);
    if (pid) {
        add_releaser(search, wait, (struct found_releaser){pid, wait->owner, RELEASER_PRESENT});
    } else if (sees_all) {
        add_releaser(search, wait,
                     (struct found_releaser){wait->owner, wait->owner, RELEASER_EXITED});
        wait->guessed = true;
    }
}

static bool is_shared(const struct search *search, const struct found_wait *wait)
{
    /* glibc waits for a robust mutex as for a shared one, wherever it is. */
    const struct mapping *mapping = mapping_at(search->inferior, wait->address);
    if (mapping && !search->inferior->core_path)
        return mapping->shared;
    return wait->shared;
}

void add_owner(const struct search *search, struct found_wait *wait, uint32_t inner_tid)
{
    const struct inferior *inferior = search->inferior;
    const struct task *task = task_by_inner_tid(inferior, inner_tid);
    bool is_new = !task && shares_our_namespace(inferior) && process_of(inner_tid) == inferior->pid;
    struct found_releaser owner = {inferior->pid, inner_tid, RELEASER_EXITED};
    if ((task && task_is_alive(task)) || is_new) {
        owner.state = RELEASER_PRESENT;
    } else if (inferior->forked && inner_tid < inferior->inner_pid) {
        owner.pid = inferior->parent_pid;
        owner.state = RELEASER_NOT_FORKED;
        wait->guessed = inferior->task_count > 1; /* the thread that forked may yet unlock it */
    } else if (inferior->core_path && !inferior->processor->pthread_slot) {
        wait->guessed = true; /* the core may list a container's threads by the host's TIDs */
    }
    add_releaser(search, wait, owner);
}

void add_if_left_by_fork(const struct search *search, struct found_wait *wait)
{
    const struct inferior *inferior = search->inferior;
    if (!wait->releaser_count && inferior->forked && inferior->task_count == 1)
        add_releaser(search, wait,
                     (struct found_releaser){inferior->parent_pid, 0, RELEASER_NOT_FORKED});
}

void find_owner(const struct search *search, struct found_wait *wait)
{
    if (!wait->owner)
        return;
    if (!task_by_inner_tid(search->inferior, wait->owner) && is_shared(search, wait))
        find_shared_owner(search, wait);
    else
        add_owner(search, wait, wait->owner);
}
