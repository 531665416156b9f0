/* flock() and fcntl() locks. /proc/locks lists each blocked request under the lock that blocks it:
 *
 *     1: FLOCK  ADVISORY  WRITE 200 08:01:1234 0 EOF
 *     1: -> FLOCK  ADVISORY  WRITE 300 08:01:1234 0 EOF
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>

#include "analysis/inspect/process/procfs.h"
#include "analysis/inspect/waits/rows.h"

struct file_lock {
    const char *text; /* from its class to the end of its line */
    size_t length;
    bool blocked;
    long pid; /* -1 for a lock of an open file description */
    uint64_t inode;
};

/* `line` starts at the lock's number. */
static bool parse_lock(const char *line, struct file_lock *lock)
{
    const char *at = line + strspn(line, "0123456789: \t");
    *lock = (struct file_lock){.blocked = strncmp(at, "->", 2) == 0};
    lock->text = at + strspn(at, "-> ");
    lock->length = strcspn(lock->text, "\n");
    int pid_at = 0, inode_at = 0;
    sscanf(lock->text, "%*s %*s %*s %n%*s %*[^:]:%*[^:]:%n", &pid_at, &inode_at);
    lock->pid = strtol(lock->text + pid_at, NULL, 10);
    lock->inode = strtoull(lock->text + inode_at, NULL, 10);
    return inode_at > 0;
}

bool is_file_lock_wait(const struct evidence *evidence, struct found_wait *wait)
{
    const struct system_call *call = evidence->call;
    int command = (int)call->arguments[1];
    short type = F_WRLCK;
    if (call->kind == CALL_FCNTL && (command == F_SETLKW || command == F_OFD_SETLKW))
        memory_read(evidence->inferior, call->arguments[2], &type, sizeof type);
    else if (call->kind == CALL_FLOCK)
        type = command & LOCK_SH ? F_RDLCK : F_WRLCK;
    else
        return false;
    mode_t file_type;
    wait->mode = type == F_RDLCK ? TRACE_READ : TRACE_EXCLUSIVE;
    wait->address = descriptor_inode(evidence, &file_type);
    if (wait->address)
        wait->description = descriptor_target(evidence->inferior->pid, evidence->thread->task.tid,
                                              call->arguments[0], evidence->arena);
    if (!wait->description) {
        wait->address = (uint32_t)call->arguments[0] + UINT64_C(1);
        wait->description =
            arena_format(evidence->arena, "the file of descriptor %d", (int)call->arguments[0]);
    }
    return true;
}

/* Returns how many locks block a request like the thread's, and the first of them. */
static size_t find_blocker(const struct search *search, const struct found_wait *wait,
                           struct file_lock *blocker)
{
    struct surroundings *surroundings = search->surroundings;
    if (!surroundings->file_locks) {
        const char *text = proc_read(NULL, "locks");
        surroundings->file_locks = arena_format(&surroundings->arena, "%s", text ? text : "");
    }
    bool has_pid = (int)search->thread->task.call.arguments[1] != F_OFD_SETLKW;
    long pid = has_pid ? (long)search->inferior->pid : -1;
    size_t count = 0;
    struct file_lock granted = {0}, lock;
    for (const char *line = surroundings->file_locks; parse_lock(line, &lock);
         line = lock.text + lock.length + (lock.text[lock.length] != '\0')) {
        if (!lock.blocked) {
            granted = lock;
        } else if (granted.text && lock.inode == wait->address && lock.pid == pid) {
            if (!count++)
                *blocker = granted;
            granted.text = NULL;
        }
    }
    return count;
}

/* Only an fcntl() lock belongs to a process. The others belong to an open file, which a child
 * inherits, and which may outlive the process that /proc/locks names. */
static void find_sharers(const struct search *search, struct found_wait *wait,
                         const struct file_lock *blocker)
{
    size_t count = 0;
    const struct descriptor *files =
        descriptors_of(search->surroundings, wait->description, &count);
    for (size_t i = 0; i < count; i++) {
        const char *info = proc_read(NULL, "%u/fdinfo/%u", files[i].pid, files[i].fd);
        if (info && memmem(info, strlen(info), blocker->text, blocker->length))
            add_releaser(search, wait, (struct found_releaser){.pid = files[i].pid});
    }
    wait->any_releaser = true;
}

void find_file_lock_holders(const struct search *search, struct found_wait *wait)
{
    struct file_lock blocker;
    size_t count = search->inferior->core_path ? 0 : find_blocker(search, wait, &blocker);
    if (!count)
        return;
    wait->guessed = count > 1;
    bool is_of_process = strncmp(blocker.text, "POSIX", strlen("POSIX")) == 0;
    if (!is_of_process)
        find_sharers(search, wait, &blocker);
    if (!wait->releaser_count && blocker.pid > 0) {
        add_releaser(search, wait, (struct found_releaser){.pid = (uint32_t)blocker.pid});
        wait->guessed |= !is_of_process;
    }
}
