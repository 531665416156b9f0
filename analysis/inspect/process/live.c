#include "analysis/inspect/process/live.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

#include "analysis/base/hash.h"
#include "analysis/base/progress.h"
#include "analysis/inspect/process/memory.h"
#include "analysis/inspect/process/procfs.h"

enum { STAT_FLAGS = 9, STAT_START_TIME = 22 };

/* NSpid lists a thread's ids from the outermost namespace to its own. */
static uint32_t innermost_id(const char *status, uint32_t id)
{
    char *at = (char *)proc_field(status, "NSpid");
    while (*at && *at != '\n')
        id = (uint32_t)strtoul(at, &at, 10);
    return id;
}

uint32_t live_inner_pid(uint32_t pid)
{
    const char *status = proc_read(NULL, "%u/status", pid);
    return status ? innermost_id(status, pid) : pid;
}

uint64_t live_started_ticks(uint32_t pid)
{
    return proc_stat_field(proc_read(NULL, "%u/task/%u/stat", pid, pid), STAT_START_TIME);
}

static bool read_status(uint32_t pid, struct task *task)
{
    const char *status = proc_read(NULL, "%u/task/%u/status", pid, task->tid);
    if (!status)
        return false;
    const char *name = proc_field(status, "Name");
    snprintf(task->name, sizeof task->name, "%.*s", (int)strcspn(name, "\n"), name);
    task->state = *proc_field(status, "State");
    task->inner_tid = innermost_id(status, task->tid);
    task->voluntary_switches = proc_number(status, "voluntary_ctxt_switches", 10);
    task->involuntary_switches = proc_number(status, "nonvoluntary_ctxt_switches", 10);
    return true;
}

uint32_t live_tid(uint32_t pid)
{
    struct task task = {.tid = pid};
    if (read_status(pid, &task) && task_is_alive(&task))
        return pid;
    struct ids tids = proc_list("%u/task", pid);
    uint32_t found = 0;
    for (size_t i = 0; !found && i < tids.count; i++) {
        task.tid = tids.items[i];
        found = read_status(pid, &task) && task_is_alive(&task) ? task.tid : 0;
    }
    free(tids.items);
    return found;
}

static int open_file(uint32_t pid, uint32_t tid, const char *name)
{
    char *path = text_format("/proc/%u/task/%u/%s", pid, tid, name);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    free(path);
    return fd;
}

static char *explain_refusal(uint32_t pid)
{
    const char *status = proc_read(NULL, "%u/status", pid);
    unsigned long user = status ? proc_number(status, "Uid", 10) : 0;
    const char *yama = proc_read(NULL, "sys/kernel/yama/ptrace_scope");
    if (status && user != geteuid())
        return text_format("no permission to read process %u: it belongs to user %lu; run as that "
                           "user, or with CAP_SYS_PTRACE (sudo)",
                           pid, user);
    if (yama && *yama != '0')
        return text_format("no permission to read process %u: kernel.yama.ptrace_scope is %c; set "
                           "it to 0, or run with CAP_SYS_PTRACE (sudo)",
                           pid, *yama);
    return text_format("no permission to read process %u: it is not dumpable or has capabilities "
                       "that we lack, or a security module forbids it; run with CAP_SYS_PTRACE "
                       "(sudo, or --cap-add SYS_PTRACE for a container)",
                       pid);
}

static uint64_t clock_ns(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

/* The program's ELF header tells a 32-bit process from a 64-bit one. */
static const struct processor *processor_of(uint32_t pid, uint32_t tid)
{
    Elf64_Ehdr header;
    int fd = open_file(pid, tid, "exe");
    if (fd < 0)
        return NULL;
    bool whole = read(fd, &header, sizeof header) == sizeof header;
    close(fd);
    return whole && header.e_ident[EI_CLASS] == ELFCLASS64 ? processor_find(header.e_machine)
                                                           : NULL;
}

static void read_identity(struct inferior *inferior, const char *status)
{
    const char *name = proc_field(status, "Name");
    inferior->program = arena_format(&inferior->arena, "%.*s", (int)strcspn(name, "\n"), name);
    inferior->pid = (uint32_t)proc_number(status, "Tgid", 10);
    inferior->parent_pid = (uint32_t)proc_number(status, "PPid", 10);
    inferior->inner_pid = live_inner_pid(inferior->pid);
}

/* A fatal signal gives every thread a pending SIGKILL, and each marks itself on taking that. */
static bool is_dying(uint32_t pid, uint32_t tid)
{
    const char *status = proc_read(NULL, "%u/task/%u/status", pid, tid);
    return !status || proc_number(status, "SigPnd", 16) >> (SIGKILL - 1) & 1 ||
           proc_stat_field(proc_read(NULL, "%u/task/%u/stat", pid, tid), STAT_FLAGS) & PF_SIGNALED;
}

/* Returns what is wrong, to be freed, or NULL. */
static char *read_image(struct inferior *inferior)
{
    uint32_t pid = inferior->pid, tid = live_tid(pid);
    if (!tid)
        return text_format("process %u is a zombie: it has ended, and its parent, process %u, has "
                           "not waited for it yet",
                           pid, inferior->parent_pid);
    const char *stat = proc_read(NULL, "%u/task/%u/stat", pid, pid);
    uint64_t flags = proc_stat_field(stat, STAT_FLAGS);
    inferior->started_ticks = proc_stat_field(stat, STAT_START_TIME);
    uint64_t started_ns =
        (inferior->started_ticks + 1) * (1000000000 / (uint64_t)sysconf(_SC_CLK_TCK));
    if (flags & PF_KTHREAD)
        return text_format("process %u is a thread of the kernel", pid);
    inferior->forked = flags & PF_FORKNOEXEC;
    inferior->started_realtime_ns =
        clock_ns(CLOCK_REALTIME) - clock_ns(CLOCK_BOOTTIME) + started_ns;

    size_t size = 0;
    const char *text =
        live_open_memory(inferior) ? proc_read(&size, "%u/task/%u/auxv", pid, tid) : NULL;
    inferior->refused = !text && (errno == EACCES || errno == EPERM);
    memory_close(inferior);
    if (inferior->refused)
        return explain_refusal(pid);
    if (text)
        inferior_read_auxv(inferior, text, size);
    if (!inferior->entry || is_dying(pid, tid))
        return text_format("process %u is just starting or ending", pid);
    if (!(inferior->processor = processor_of(pid, tid)))
        return text_format("process %u is not a 64-bit x86-64 or aarch64 program", pid);
    if ((text = proc_read(&size, "%u/task/%u/cmdline", pid, tid)))
        inferior_set_arguments(inferior, text, size, '\0');
    /* The kernel cuts the name to 15 bytes. */
    const char *whole = inferior->argument_count ? path_base(inferior->arguments[0]) : "";
    if (strlen(inferior->program) == TASK_NAME_SIZE - 1 &&
        strncmp(whole, inferior->program, TASK_NAME_SIZE - 1) == 0)
        inferior->program = whole;
    return NULL;
}

bool live_open(struct inferior *inferior, uint32_t pid, char **error)
{
    const char *status = proc_read(NULL, "%u/status", pid);
    if (!status) {
        inferior->refused = errno == EACCES || errno == EPERM;
        *error =
            inferior->refused ? explain_refusal(pid) : text_format("there is no process %u", pid);
        return false;
    }
    read_identity(inferior, status);
    *error = read_image(inferior);
    return !*error;
}

bool live_is_current(const struct inferior *inferior)
{
    size_t size = 0;
    uint32_t tid = live_tid(inferior->pid);
    const char *auxv = is_dying(inferior->pid, tid)
                           ? NULL
                           : proc_read(&size, "%u/task/%u/auxv", inferior->pid, tid);
    return auxv && hash_bytes(HASH_START, auxv, size) == inferior->auxv_hash;
}

bool live_has_moved(const struct inferior *inferior, struct task *task)
{
    const struct task before = *task;
    if (!read_status(inferior->pid, task))
        task->state = 'X';
    if (before.state != 'R' && task->state == before.state && !switches_differ(task, &before))
        return false;
    task->still_since_ns = task->state == 'R' ? 0 : monotonic_ns();
    task->unmoved = task->has_registers = task->backdated = false;
    return true;
}

bool live_poll(struct inferior *inferior)
{
    struct ids tids = proc_list("%u/task", inferior->pid);
    struct task *tasks = allocate(tids.count, sizeof *tasks);
    size_t count = 0;
    for (size_t i = 0; i < tids.count; i++) {
        const struct task *before = task_by_tid(inferior, tids.items[i]);
        struct task *task = &tasks[count];
        *task = before ? *before : (struct task){.tid = tids.items[i], .state = 'R'};
        task->unmoved = !live_has_moved(inferior, task);
        count += task->state != 'X';
    }
    free(tids.items);
    if (!live_is_current(inferior)) {
        free(tasks);
        return false;
    }
    tasks_sort(tasks, count);
    free(inferior->tasks);
    inferior->tasks = tasks;
    inferior->task_count = count;
    const char *status = proc_read(NULL, "%u/status", inferior->pid);
    inferior->caught_signals = status ? proc_number(status, "SigCgt", 16) : 0;
    return true;
}

/* "running", "-1 SP PC" outside a system call, or "NUMBER ARGUMENTS... SP PC". */
bool live_parse_call(const struct inferior *inferior, struct task *task, const char *text)
{
    char *at = NULL;
    task->call = (struct system_call){.number = text ? strtoll(text, &at, 10) : -1};
    task->has_registers = text && at != text;
    if (!task->has_registers)
        return false;
    for (size_t i = 0; task->call.number >= 0 && i < COUNT_OF(task->call.arguments); i++)
        task->call.arguments[i] = strtoull(at, &at, 16);
    task->call.kind = system_call_kind(inferior->processor->machine, task->call.number);
    task->registers = (struct registers){0};
    register_set(&task->registers, inferior->processor->sp, strtoull(at, &at, 16));
    task->registers.pc = strtoull(at, &at, 16);
    return true;
}

bool live_read_call(const struct inferior *inferior, struct task *task)
{
    return live_parse_call(inferior, task,
                           proc_read(NULL, "%u/task/%u/syscall", inferior->pid, task->tid));
}

bool live_open_memory_through(struct inferior *inferior, uint32_t tid)
{
    memory_close(inferior);
    inferior->memory_fd = open_file(inferior->pid, tid, "mem");
    return inferior->memory_fd >= 0;
}

bool live_open_memory(struct inferior *inferior)
{
    return live_open_memory_through(inferior, live_tid(inferior->pid));
}

/* "START-END rwxp OFFSET MAJOR:MINOR INODE PATH" */
static struct mapping parse_mapping(struct inferior *inferior, char *at)
{
    struct mapping mapping = {.start = strtoull(at, &at, 16)};
    mapping.end = strtoull(at + 1, &at, 16);
    mapping.executable = at[3] == 'x';
    mapping.shared = at[4] == 's';
    mapping.offset = strtoull(at + 5, &at, 16);
    unsigned major = (unsigned)strtoul(at, &at, 16);
    mapping.device = makedev(major, (unsigned)strtoul(at + 1, &at, 16));
    mapping.inode = strtoull(at, &at, 10);
    at += strspn(at, " ");
    mapping.path = *at == '/' ? mapping_path(inferior, at) : NULL;
    return mapping;
}

void live_read_mappings(struct inferior *inferior)
{
    char *text = proc_read(NULL, "%u/task/%u/maps", inferior->pid, live_tid(inferior->pid));
    if (!text || !*text)
        return;
    inferior->mapping_count = 0;
    for (char *line; (line = strsep(&text, "\n")) && text;)
        APPEND(inferior->mappings, inferior->mapping_count) = parse_mapping(inferior, line);
    modules_find(inferior);
}
