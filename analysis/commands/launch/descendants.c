#include "analysis/commands/launch/descendants.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "analysis/inspect/process/procfs.h"
#include "analysis/trace/writer.h"

static struct process_list list_members(const struct descendants *descendants)
{
    return proc_is_ours() ? process_descendants((uint32_t)getpid(), &descendants->outsiders)
                          : (struct process_list){0};
}

void descendants_track(struct descendants *descendants)
{
    descendants->outsiders = list_members(&(struct descendants){0});
    prctl(PR_SET_CHILD_SUBREAPER, 1);
}

void descendants_free(struct descendants *descendants)
{
    free(descendants->outsiders.items);
    *descendants = (struct descendants){0};
}

size_t descendants_signal(const struct descendants *descendants, pid_t pid, int signal_number)
{
    size_t signalled = 0;
    struct process_list members = list_members(descendants);
    for (size_t i = 0; i < members.count; i++)
        if (!pid || (pid_t)members.items[i].pid == pid)
            signalled += kill((pid_t)members.items[i].pid, signal_number) == 0;
    free(members.items);
    return signalled;
}

bool process_is_dumping_core(pid_t pid)
{
    const char *status = proc_read(NULL, "%d/status", pid);
    return status && proc_number(status, "CoreDumping", 10);
}
