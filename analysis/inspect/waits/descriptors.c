/* Which processes have a file or pipe open. Nothing here asks a file server, which could hang. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analysis/inspect/process/procfs.h"
#include "analysis/inspect/waits/rows.h"

const char *descriptor_target(uint32_t pid, uint32_t tid, uint64_t fd, struct arena *arena)
{
    char link[64], target[PATH_MAX];
    snprintf(link, sizeof link, "/proc/%u/task/%u/fd/%u", pid, tid, (unsigned)fd);
    ssize_t size = readlink(link, target, sizeof target);
    return size > 0 ? arena_format(arena, "%.*s", (int)size, target) : NULL;
}

static int by_target(const void *left, const void *right)
{
    const struct descriptor *a = left, *b = right;
    int order = strcmp(a->target, b->target);
    return order ? order : COMPARE(a->pid, b->pid);
}

static void list_descriptors(struct surroundings *surroundings)
{
    struct ids pids = proc_list(".");
    for (size_t i = 0; i < pids.count; i++) {
        uint32_t pid = pids.items[i];
        struct ids fds = proc_list("%u/fd", pid);
        for (size_t j = 0; j < fds.count; j++) {
            const char *target = descriptor_target(pid, pid, fds.items[j], &surroundings->arena);
            if (target)
                APPEND(surroundings->descriptors, surroundings->descriptor_count) =
                    (struct descriptor){target, pid, fds.items[j]};
        }
        free(fds.items);
    }
    free(pids.items);
    sort(surroundings->descriptors, surroundings->descriptor_count, sizeof(struct descriptor),
         by_target);
    surroundings->has_descriptors = true;
}

const struct descriptor *descriptors_of(struct surroundings *surroundings, const char *target,
                                        size_t *count)
{
    if (!surroundings->has_descriptors)
        list_descriptors(surroundings);
    const struct descriptor *all = surroundings->descriptors;
    size_t first = 0, total = surroundings->descriptor_count;
    for (size_t high = total; first < high;) {
        size_t middle = (first + high) / 2;
        if (strcmp(all[middle].target, target) < 0)
            first = middle + 1;
        else
            high = middle;
    }
    for (*count = 0; first + *count < total && strcmp(all[first + *count].target, target) == 0;)
        ++*count;
    return *count ? all + first : NULL;
}

uint64_t descriptor_inode(const struct evidence *evidence, mode_t *type)
{
    char link[64];
    struct statx status;
    snprintf(link, sizeof link, "/proc/%u/task/%u/fd/%u", evidence->inferior->pid,
             evidence->thread->task.tid, (unsigned)evidence->call->arguments[0]);
    if (evidence->inferior->core_path ||
        statx(AT_FDCWD, link, AT_STATX_DONT_SYNC, STATX_TYPE | STATX_INO, &status) != 0)
        return 0;
    *type = status.stx_mode & S_IFMT;
    return status.stx_ino;
}

void surroundings_free(struct surroundings *surroundings)
{
    free(surroundings->descriptors);
    arena_free(&surroundings->arena);
}
