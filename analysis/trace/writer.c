#include "analysis/trace/writer.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "analysis/base/progress.h"

enum { PATH_SIZE = 64 };
#define SECOND_NS INT64_C(1000000000)

bool proc_is_ours(void)
{
    char self[PATH_SIZE] = "";
    return readlink("/proc/self", self, sizeof self - 1) > 0 && strtol(self, NULL, 10) == getpid();
}

/* 0 if it cannot be told. */
static uint64_t inode_of(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? status.st_ino : 0;
}

static uint32_t next_number(DIR *directory)
{
    for (const struct dirent *entry; directory && (entry = readdir(directory));)
        if (strtoul(entry->d_name, NULL, 10) > 0)
            return (uint32_t)strtoul(entry->d_name, NULL, 10);
    return 0;
}

/* Overlayfs may put the number of a layer in an inode's high bits, which a mapping does not show.
 */
static bool maps_header(const struct trace_file *file, char *line)
{
    uint64_t start = strtoull(line, NULL, 16);
    char *field = line;
    for (int skipped = 0; field && skipped < 4; skipped++) /* addresses, access, offset, device */
        field = strchr(field + 1, ' ');
    return field && (uint32_t)strtoull(field, NULL, 10) == (uint32_t)file->inode &&
           strstr(line, " rw-s ") && (!file->header.mapped_at || start == file->header.mapped_at);
}

/* A first thread that has exited shows no mappings, so another is asked then. */
static bool has_mapped(const struct trace_file *file, uint32_t pid)
{
    char path[PATH_SIZE], *line = NULL;
    (void)snprintf(path, sizeof path, "/proc/%" PRIu32 "/task", pid);
    DIR *tasks = opendir(path);
    size_t capacity = 0;
    bool answered = false, found = false;
    for (uint32_t tid; !answered && (tid = next_number(tasks));) {
        (void)snprintf(path, sizeof path, "/proc/%" PRIu32 "/task/%" PRIu32 "/maps", pid, tid);
        FILE *maps = fopen(path, "re");
        answered = !maps;
        while (maps && !found && getline(&line, &capacity, maps) > 0) {
            answered = true;
            found = maps_header(file, line);
        }
        if (maps)
            (void)fclose(maps);
    }
    free(line);
    if (tasks)
        closedir(tasks);
    return found;
}

uint32_t writer_pid(const struct trace_file *file)
{
    const struct trace_header *header = &file->header;
    if (has_mapped(file, header->pid))
        return header->pid;
    if (!header->pid_namespace ||
        (header->pid_namespace == inode_of("/proc/self/ns/pid") && proc_is_ours()))
        return 0;
    DIR *proc = opendir("/proc");
    uint32_t pid;
    while ((pid = next_number(proc))) {
        char path[PATH_SIZE];
        (void)snprintf(path, sizeof path, "/proc/%" PRIu32 "/ns/pid", pid);
        if (inode_of(path) == header->pid_namespace && has_mapped(file, pid))
            break;
    }
    if (proc)
        closedir(proc);
    return pid;
}

uint32_t writer_pid_of(const char *path)
{
    struct trace_file file;
    char *error = NULL;
    bool opened = trace_file_open(&file, path, O_RDONLY, &error);
    uint32_t pid = opened && file.running ? writer_pid(&file) : 0;
    trace_file_close(&file);
    free(error);
    return pid;
}

/* How far a process's clock is ahead of that of the initial time namespace. */
static bool read_offset(const char *path, int64_t *offset_ns)
{
    FILE *offsets = fopen(path, "re");
    if (!offsets)
        return false;
    char line[BUFSIZ], *rest = fgets(line, sizeof line, offsets) ? strchr(line, ' ') : NULL;
    (void)fclose(offsets);
    if (rest) { /* the first line is the monotonic clock's: its name, seconds and nanoseconds */
        int64_t seconds = strtoll(rest, &rest, 10);
        *offset_ns = seconds * SECOND_NS + strtoll(rest, NULL, 10);
    }
    return rest != NULL;
}

uint64_t writer_time(const struct trace_file *file, uint64_t our_ns)
{
    const struct trace_header *header = &file->header;
    if (!header->time_namespace || header->time_namespace == inode_of("/proc/self/ns/time"))
        return our_ns;
    char path[PATH_SIZE];
    (void)snprintf(path, sizeof path, "/proc/%" PRIu32 "/timens_offsets", writer_pid(file));
    int64_t theirs, ours;
    if (read_offset(path, &theirs) && read_offset("/proc/self/timens_offsets", &ours))
        return our_ns + (uint64_t)theirs - (uint64_t)ours;
    /* All namespaces share the real-time clock, but it may have been set since. */
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    uint64_t realtime_ns = (uint64_t)(now.tv_sec * SECOND_NS + now.tv_nsec);
    return header->started_ns + (realtime_ns - header->started_realtime_ns) -
           (monotonic_ns() - our_ns);
}
