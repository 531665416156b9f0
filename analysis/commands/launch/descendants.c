#include "analysis/commands/launch/descendants.h"

#include <dirent.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "analysis/base/memory.h"
#include "analysis/trace/writer.h"

/* Fields of /proc/PID/stat, numbered as in proc(5). */
enum { FIELD_NAME = 2, FIELD_PARENT = 4, FIELD_STARTED = 22 };

static bool read_proc_file(pid_t pid, const char *name, char *text, size_t size)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    text[fread(text, 1, size - 1, file)] = '\0';
    fclose(file);
    return true;
}

static bool read_process(pid_t pid, struct process *process)
{
    char text[1024];
    if (!read_proc_file(pid, "stat", text, sizeof text))
        return false;
    *process = (struct process){.pid = pid};
    const char *field = strrchr(text, ')'); /* the name may hold anything */
    for (int number = FIELD_NAME; field && number <= FIELD_STARTED; number++) {
        if (number == FIELD_PARENT)
            process->parent = (pid_t)strtol(field, NULL, 10);
        if (number == FIELD_STARTED)
            process->started = strtoull(field, NULL, 10);
        field = strchr(field + 1, ' ');
    }
    return field != NULL;
}

static struct process *list_processes(size_t *count)
{
    struct process *processes = NULL;
    DIR *proc = proc_is_ours() ? opendir("/proc") : NULL;
    if (!proc)
        return NULL;
    for (const struct dirent *entry; (entry = readdir(proc));) {
        struct process process;
        pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);
        if (pid > 0 && read_process(pid, &process))
            APPEND(processes, *count) = process;
    }
    closedir(proc);
    return processes;
}

static bool is_outsider(const struct descendants *descendants, const struct process *process)
{
    for (size_t i = 0; i < descendants->outsider_count; i++)
        if (descendants->outsiders[i].pid == process->pid &&
            descendants->outsiders[i].started == process->started)
            return true;
    return false;
}

static bool has_children(void)
{
    siginfo_t ignored;
    return waitid(P_ALL, 0, &ignored, WEXITED | WNOHANG | WNOWAIT) == 0;
}

/* Breadth first, by moving each member to the front of the list of all processes. */
static struct process *list_members(const struct descendants *descendants, size_t *count)
{
    size_t total = 0, found = 0;
    struct process *all = has_children() ? list_processes(&total) : NULL;
    for (size_t visited = 0; visited <= found; visited++) {
        pid_t parent = visited ? all[visited - 1].pid : getpid();
        for (size_t i = found; i < total; i++)
            if (all[i].parent == parent && !is_outsider(descendants, &all[i])) {
                struct process member = all[i];
                all[i] = all[found];
                all[found++] = member;
            }
    }
    *count = found;
    return all;
}

void descendants_track(struct descendants *descendants)
{
    descendants->outsiders = list_members(&(struct descendants){0}, &descendants->outsider_count);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
}

void descendants_free(struct descendants *descendants)
{
    free(descendants->outsiders);
    *descendants = (struct descendants){0};
}

size_t descendants_signal(const struct descendants *descendants, pid_t pid, int signal_number)
{
    size_t count = 0, signalled = 0;
    struct process *members = list_members(descendants, &count);
    for (size_t i = 0; i < count; i++)
        if (!pid || members[i].pid == pid)
            signalled += kill(members[i].pid, signal_number) == 0;
    free(members);
    return signalled;
}

bool process_is_dumping_core(pid_t pid)
{
    char status[4096];
    return read_proc_file(pid, "status", status, sizeof status) &&
           strstr(status, "\nCoreDumping:\t1");
}
