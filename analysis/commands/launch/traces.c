#include "analysis/commands/launch/traces.h"

#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/base/table.h"
#include "analysis/base/text.h"
#include "analysis/commands/launch/directory.h"
#include "common/static_link.h"
#include "common/trace_format.h"

/* File systems round the time of a change, the coarsest to this many seconds. */
enum { TIMESTAMP_SLACK = 2 };

struct known_file {
    UT_hash_handle hh;
    char name[];
};

enum origin { ORIGIN_THIS_RUN, ORIGIN_ELSEWHERE, ORIGIN_NOT_YET_KNOWN };

void traces_begin(struct traces *traces, char *directory, uint64_t long_wait_ns)
{
    *traces = (struct traces){.long_wait_ns = long_wait_ns};
    traces->directory = directory;
    snprintf(traces->mark, sizeof traces->mark, "%x-%" PRIx64, getpid(), monotonic_ns());
}

void traces_add_fallback(struct traces *traces)
{
    if (geteuid() == 0)
        traces->fallback = directory_make_drop_box();
}

void traces_free(struct traces *traces)
{
    struct known_file *file = traces->known;
    HASH_CLEAR(hh, traces->known);
    while (file) {
        struct known_file *next = file->hh.next;
        free(file);
        file = next;
    }
    for (size_t i = 0; i < traces->count; i++)
        free(traces->items[i].path);
    free(traces->items);
    for (size_t i = 0; i < traces->unrecorded_count; i++)
        free(traces->unrecorded[i]);
    free(traces->unrecorded);
    if (traces->fallback)
        directory_remove_drop_box(traces->fallback);
    free(traces->fallback);
    free(traces->directory);
    *traces = (struct traces){0};
}

static enum origin read_origin(const struct traces *traces, int directory, const char *name)
{
    int fd = openat(directory, name, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (fd < 0)
        return ORIGIN_ELSEWHERE;
    /* The magic is written last, so it is read first. */
    struct trace_header header = {0};
    bool begun = pread(fd, header.magic, sizeof header.magic, 0) == sizeof header.magic &&
                 memcmp(header.magic, TRACE_MAGIC, sizeof header.magic) == 0;
    atomic_thread_fence(memory_order_acquire); /* pairs with the store of the magic */
    begun = begun && pread(fd, &header, sizeof header, 0) == sizeof header;
    close(fd);
    if (!begun)
        return ORIGIN_NOT_YET_KNOWN;
    return strncmp(header.run, traces->mark, sizeof header.run) == 0 ? ORIGIN_THIS_RUN
                                                                     : ORIGIN_ELSEWHERE;
}

/* Returns false if the file has to be looked at again. */
static bool account_for(struct traces *traces, const char *path, int directory, const char *name)
{
    struct known_file *file = NULL;
    size_t length = strlen(name);
    HASH_FIND(hh, traces->known, name, length, file);
    if (file)
        return true;
    enum origin origin = read_origin(traces, directory, name);
    if (origin == ORIGIN_NOT_YET_KNOWN)
        return false;
    file = allocate(1, sizeof *file + length + 1);
    memcpy(file->name, name, length + 1);
    HASH_ADD_KEYPTR(hh, traces->known, file->name, length, file);
    if (origin == ORIGIN_THIS_RUN)
        APPEND(traces->items, traces->count) =
            (struct run_trace){.path = text_format("%s/%s", path, name), .status.running = true};
    return true;
}

static bool has_changed(const char *path, time_t since)
{
    struct stat status;
    return path && stat(path, &status) == 0 && status.st_ctime + TIMESTAMP_SLACK >= since;
}

/* glibc's own static programs start no threads. */
static bool is_glibc_tool(const char *program)
{
    const char *name = path_base(program);
    return strncmp(name, "ld-", 3) == 0 || strcmp(name, "ld.so") == 0 ||
           strncmp(name, "ldconfig", strlen("ldconfig")) == 0;
}

/* Removes the file if it is this run's link to a static program, and notes the program. */
static void take_static_link(struct traces *traces, int directory, const char *name)
{
    char program[PATH_MAX] = "", pattern[sizeof STATIC_LINK_PREFIX + sizeof traces->mark + 2];
    snprintf(pattern, sizeof pattern, STATIC_LINK_PREFIX "%s.*", traces->mark);
    if (fnmatch(pattern, name, 0) != 0 ||
        readlinkat(directory, name, program, sizeof program - 1) < 0)
        return;
    unlinkat(directory, name, 0);
    char *clause = text_format("%s is statically linked", program);
    bool known = is_glibc_tool(program);
    for (size_t i = 0; i < traces->unrecorded_count; i++)
        known |= strcmp(traces->unrecorded[i], clause) == 0;
    if (known)
        free(clause);
    else
        APPEND(traces->unrecorded, traces->unrecorded_count) = clause;
}

static void find_new_in(struct traces *traces, const char *path)
{
    DIR *directory = path ? opendir(path) : NULL;
    if (!directory)
        return;
    for (const struct dirent *entry; (entry = readdir(directory));)
        if (fnmatch("lockscope.*.trace", entry->d_name, 0) != 0)
            take_static_link(traces, dirfd(directory), entry->d_name);
        else if (!account_for(traces, path, dirfd(directory), entry->d_name))
            traces->listed = 0;
    closedir(directory);
}

void traces_poll(struct traces *traces, pid_t ended_pid, uint64_t ended_ns)
{
    if (!traces->directory)
        return;
    /* The last listing must not depend on a file server's clock. */
    if (ended_pid || has_changed(traces->directory, traces->listed) ||
        has_changed(traces->fallback, traces->listed)) {
        traces->listed = time(NULL);
        find_new_in(traces, traces->directory);
        find_new_in(traces, traces->fallback);
    }
    for (size_t i = 0; i < traces->count; i++) {
        struct run_trace *trace = &traces->items[i];
        if (!trace->status.running)
            continue;
        uint64_t now = monotonic_ns();
        if (!trace_poll(trace->path, traces->long_wait_ns, &trace->status))
            trace->status = (struct trace_status){0};
        else if (trace->status.running)
            trace->alive_ns = now;
        else if ((pid_t)trace->status.pid == ended_pid)
            trace_mark_end(trace->path, ended_ns);
        else if (trace->alive_ns)
            trace_mark_end(trace->path, trace->alive_ns);
    }
}

bool traces_any_running(const struct traces *traces)
{
    for (size_t i = 0; i < traces->count; i++)
        if (traces->items[i].status.running)
            return true;
    return false;
}

/* A trace that is still being written could be renamed, but not copied. */
static void move_from_fallback(const struct traces *traces, struct run_trace *trace)
{
    char *path = text_format("%s/%s", traces->directory, path_base(trace->path));
    bool moved = strncmp(trace->path, traces->fallback, strlen(traces->fallback)) == 0 &&
                 file_move(trace->path, path, !trace->status.running);
    free(moved ? trace->path : path);
    if (moved)
        trace->path = path;
}

void traces_gather(struct traces *traces)
{
    for (size_t i = 0; traces->fallback && i < traces->count; i++)
        move_from_fallback(traces, &traces->items[i]);
    size_t kept = 0;
    for (size_t i = 0; i < traces->count; i++)
        if (access(traces->items[i].path, F_OK) == 0)
            traces->items[kept++] = traces->items[i];
        else
            free(traces->items[i].path);
    traces->removed += traces->count - kept;
    traces->count = kept;
}

/* Reports show these paths in the commands that they suggest. */
static const char *shortened(const char *path, const char *here)
{
    size_t length = here ? strlen(here) : 0;
    bool below = length && strncmp(path, here, length) == 0 && path[length] == '/';
    return below && path[length + 1] != '-' ? path + length + 1 : path;
}

const char **traces_paths(const struct traces *traces)
{
    const char **paths = allocate(traces->count + 1, sizeof *paths);
    char *here = getcwd(NULL, 0);
    for (size_t i = 0; i < traces->count; i++)
        paths[i] = shortened(traces->items[i].path, here);
    free(here);
    return paths;
}
