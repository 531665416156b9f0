#include "analysis/trace/file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/magic.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "analysis/base/text.h"
#include "analysis/trace/writer.h"

/* The kernel never reads past the end, where a mapping would raise SIGBUS if the file were cut. */
size_t trace_file_read(const struct trace_file *file, uint64_t offset, void *into, size_t size)
{
    size_t done = 0;
    while (done < size) {
        ssize_t got = pread(file->fd, (char *)into + done, size - done, (off_t)(offset + done));
        if (got > 0)
            done += (size_t)got;
        else if (got == 0 || errno != EINTR)
            break;
    }
    /* Pairs with the recorder's releases, so that a later reading is no older than this one. */
    atomic_thread_fence(memory_order_acquire);
    return done;
}

static bool is_locked(int fd)
{
    if (flock(fd, LOCK_SH | LOCK_NB) != 0)
        return errno == EWOULDBLOCK;
    flock(fd, LOCK_UN);
    return false;
}

static bool is_on_overlay(int fd)
{
    struct statfs system;
    return fstatfs(fd, &system) == 0 && system.f_type == OVERLAYFS_SUPER_MAGIC;
}

/* NULL if the header will do. */
static char *read_header(struct trace_file *file, const char *path)
{
    const struct trace_header *header = &file->header;
    size_t got = trace_file_read(file, 0, &file->header, sizeof *header);
    if (got == 0)
        return text_format("%s is empty", path);
    size_t magic_bytes = got < sizeof header->magic ? got : sizeof header->magic;
    if (memcmp(header->magic, TRACE_MAGIC, magic_bytes) != 0)
        return text_format("%s is not a lockscope trace", path);
    if (header->version > TRACE_VERSION)
        return text_format("%s has trace format version %" PRIu32 ", and this lockscope reads up "
                           "to version %d: use a newer one",
                           path, header->version, TRACE_VERSION);
    if (got < sizeof *header)
        return text_format("%s is cut short inside its header", path);
    if (header->version == 0)
        return text_format("%s is damaged: its format version is 0", path);
    if (file->size > TRACE_FILE_MOST)
        return text_format("%s is too large: the limit of a trace is 4 GiB", path);
    return NULL;
}

static char *open_file(struct trace_file *file, const char *path, int access)
{
    /* Merely opening a device or a pipe can have effects, or block. */
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return text_format("%s is not a regular file", path);
    file->fd = open(path, access | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (file->fd < 0 || fstat(file->fd, &status) != 0)
        return text_format("cannot read %s: %s", path, strerror(errno));
    file->size = (uint64_t)status.st_size;
    file->inode = status.st_ino;
    file->running = is_locked(file->fd);
    char *problem = read_header(file, path);
    /* On overlayfs the writer's mapping does not keep its flock() alive. */
    if (!problem && !file->running && (!file->header.exited_ns || is_on_overlay(file->fd)))
        file->running = writer_pid(file) != 0;
    return problem;
}

bool trace_file_open(struct trace_file *file, const char *path, int access, char **error)
{
    *file = (struct trace_file){.fd = -1};
    char *problem = open_file(file, path, access);
    if (problem) {
        trace_file_close(file);
        *error = problem;
    }
    return !problem;
}

void trace_file_close(struct trace_file *file)
{
    if (file->fd >= 0)
        close(file->fd);
    file->fd = -1;
}

static int by_thread(const void *left, const void *right)
{
    const struct thread_snapshot *a = left, *b = right;
    return COMPARE(a->thread, b->thread);
}

static bool copy_from(const void *file, uint64_t offset, void *into, size_t size)
{
    return trace_file_read(file, offset, into, size) == size;
}

static struct thread_snapshot take_snapshot(const struct trace_file *file, trace_ref ref,
                                            const struct trace_thread *thread)
{
    struct thread_snapshot snapshot = {
        .thread = ref, .state = thread->state, .serial = thread->serial, .tid = thread->tid};
    uint64_t activity = thread->activity;
    if (activity) {
        snapshot.wait =
            wait_state_read(copy_from, file, activity + offsetof(struct trace_activity, wait));
        copy_from(file, activity + offsetof(struct trace_activity, depth), &snapshot.depth,
                  sizeof snapshot.depth);
    }
    return snapshot;
}

struct thread_snapshots thread_snapshots_take(const struct trace_file *file)
{
    struct thread_snapshots threads = {0};
    trace_ref ref = 0;
    trace_ref checkpoint = 0;
    trace_file_read(file, offsetof(struct trace_header, first_thread), &ref, sizeof ref);
    while (ref >= TRACE_FIRST_RECORD && ref != checkpoint) {
        struct trace_thread thread;
        size_t size = offsetof(struct trace_thread, contended_ns);
        if (trace_file_read(file, ref, &thread, size) < size || thread.record.kind != TRACE_THREAD)
            break;
        APPEND(threads.items, threads.count) = take_snapshot(file, ref, &thread);
        /* A damaged list may loop. Brent's algorithm detects that. */
        if ((threads.count & (threads.count - 1)) == 0)
            checkpoint = ref;
        ref = thread.next;
    }
    sort(threads.items, threads.count, sizeof *threads.items, by_thread);
    return threads;
}

const struct thread_snapshot *thread_snapshots_find(const struct thread_snapshots *threads,
                                                    trace_ref thread)
{
    struct thread_snapshot key = {.thread = thread};
    return threads->count ? bsearch(&key, threads->items, threads->count, sizeof key, by_thread)
                          : NULL;
}

bool snapshots_agree(const struct thread_snapshot *before, const struct thread_snapshot *after)
{
    return before && after && before->thread == after->thread && before->state == after->state &&
           before->serial == after->serial && before->wait.serial == after->wait.serial;
}
