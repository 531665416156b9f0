/* Reading an empty pipe, and writing to a full one. */
#include <fcntl.h>
#include <sys/stat.h>

#include "analysis/inspect/process/procfs.h"
#include "analysis/inspect/waits/rows.h"

static bool is_on_pipe(const struct evidence *evidence, struct found_wait *wait)
{
    mode_t type = 0;
    wait->address = descriptor_inode(evidence, &type);
    if (!S_ISFIFO(type))
        return false;
    wait->description = descriptor_target(evidence->inferior->pid, evidence->thread->task.tid,
                                          evidence->call->arguments[0], evidence->arena);
    return wait->description != NULL;
}

bool is_pipe_read(const struct evidence *evidence, struct found_wait *wait)
{
    return evidence->call->kind == CALL_READ && is_on_pipe(evidence, wait);
}

bool is_pipe_write(const struct evidence *evidence, struct found_wait *wait)
{
    return evidence->call->kind == CALL_WRITE && is_on_pipe(evidence, wait);
}

void find_other_end(const struct search *search, struct found_wait *wait)
{
    unsigned long own_end = wait->kind == WAIT_PIPE_READ ? O_RDONLY : O_WRONLY;
    size_t count = 0;
    const struct descriptor *ends = descriptors_of(search->surroundings, wait->description, &count);
    for (size_t i = 0; i < count; i++) {
        const char *info = proc_read(NULL, "%u/fdinfo/%u", ends[i].pid, ends[i].fd);
        if (info && (proc_number(info, "flags", 8) & O_ACCMODE) != own_end)
            add_releaser(search, wait, (struct found_releaser){.pid = ends[i].pid});
    }
    /* Anybody may yet open a pipe that has a name. */
    if (wait->description[0] == '/')
        add_releaser(search, wait, (struct found_releaser){.pid = 0});
}
