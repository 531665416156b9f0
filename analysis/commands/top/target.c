/* From top's operand, a PID or a path, to the traces of the processes that are running. */
#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "analysis/commands/cli/console.h"
#include "analysis/commands/top/top.h"
#include "analysis/inspect/process/procfs.h"
#include "analysis/trace/watch.h"

#define TRACE_NAME "lockscope.*.trace"

/* A process that has only just started gets this long to use its first lock. */
enum { FIRST_TRACE_US = 2000000, RETRY_US = 50000 };

static bool is_running(const char *path)
{
    struct trace_status status;
    return trace_poll(path, UINT64_MAX, &status) && status.running;
}

/* Takes over the path. */
static bool add_if_running(struct target *found, char *path)
{
    bool wanted = is_running(path);
    for (size_t i = 0; wanted && i < found->count; i++)
        wanted = strcmp(found->paths[i], path) != 0;
    if (wanted)
        APPEND(found->paths, found->count) = path;
    else
        free(path);
    return wanted;
}

static void find_in_directory(struct target *found, const char *path)
{
    DIR *directory = opendir(path);
    if (!directory)
        return;
    for (const struct dirent *entry; (entry = readdir(directory));)
        if (fnmatch("*.trace", entry->d_name, 0) == 0)
            add_if_running(found, text_format("%s/%s", path, entry->d_name));
    closedir(directory);
}

static FILE *open_maps(uint32_t pid)
{
    char path[sizeof "/proc/4294967295/maps"];
    snprintf(path, sizeof path, "/proc/%u/maps", pid);
    return fopen(path, "re");
}

/* The library keeps its trace mapped, but not open. */
static void find_in_process(struct target *found, uint32_t pid)
{
    FILE *maps = open_maps(pid);
    if (!maps)
        return;
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, maps) > 0;) {
        line[strcspn(line, "\n")] = '\0';
        const char *path = strchr(line, '/');
        if (!path || fnmatch(TRACE_NAME, path_base(path), 0) != 0)
            continue;
        if (is_running(path))
            add_if_running(found, text_format("%s", path));
        else if (add_if_running(found, text_format("/proc/%u/root%s", pid, path)) && !found->root)
            found->root = text_format("/proc/%u/root", pid);
    }
    free(line);
    fclose(maps);
}

/* A process with no trace, such as a shell or `lockscope run`, stands for its children. */
static void find_in_family(struct target *found, uint32_t pid)
{
    struct ids pids = {0};
    APPEND(pids.items, pids.count) = pid;
    for (size_t i = 0; i < pids.count; i++) {
        size_t before = found->count;
        find_in_process(found, pids.items[i]);
        struct ids children =
            found->count == before ? proc_children(pids.items[i]) : (struct ids){0};
        for (size_t child = 0; child < children.count; child++)
            APPEND(pids.items, pids.count) = children.items[child];
        free(children.items);
    }
    free(pids.items);
}

void target_refresh(struct target *target)
{
    struct target found = {.operand = target->operand, .pid = target->pid};
    bool settled = target->count > 0;
    for (size_t i = 0; target->pid && settled && i < target->count; i++)
        settled = is_running(target->paths[i]);
    if (!target->pid)
        find_in_directory(&found, target->operand);
    else if (!settled) /* reading a process's maps can stall its own calls to mmap */
        find_in_family(&found, target->pid);
    if (found.count) {
        target_free(target);
        *target = found;
    }
}

/* 0 unless it is all digits and no path is meant. */
static uint32_t pid_of(const char *operand)
{
    size_t digits = strspn(operand, "0123456789");
    if (operand[digits] || digits >= sizeof "2147483647" - 1)
        return 0;
    uint32_t pid = (uint32_t)strtoul(operand, NULL, 10);
    bool exists = pid && (kill((pid_t)pid, 0) == 0 || errno == EPERM);
    return exists || access(operand, F_OK) != 0 ? pid : 0;
}

static bool await_trace(struct target *target)
{
    for (unsigned waited = 0; waited < FIRST_TRACE_US; waited += RETRY_US) {
        target_refresh(target);
        if (target->count)
            return true;
        FILE *maps = open_maps(target->pid);
        if (!maps) {
            complain("cannot watch process %u: %s", target->pid,
                     strerror(errno == ENOENT ? ESRCH : errno));
            return false;
        }
        fclose(maps);
        usleep(RETRY_US);
    }
    complain("process %u is writing no trace: it was not started with the library preloaded and "
             "recording on, it has used no lock yet, or its trace was deleted; try: lockscope "
             "inspect %u",
             target->pid, target->pid);
    return false;
}

bool target_open(struct target *target, const char *operand)
{
    *target = (struct target){.operand = operand, .pid = pid_of(operand)};
    if (target->pid)
        return await_trace(target);
    APPEND(target->paths, target->count) = text_format("%s", operand);
    target_refresh(target);
    return true;
}

void target_free(struct target *target)
{
    for (size_t i = 0; i < target->count; i++)
        free(target->paths[i]);
    free(target->paths);
    free(target->root);
}
