#include "analysis/trace/wakers.h"

#include <dirent.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/model/signals.h"
#include "analysis/trace/reader.h"
#include "analysis/trace/writer.h"

enum { PATH_SIZE = 48 };

static bool catches_signals(uint32_t pid)
{
    static const char label[] = "SigCgt:";
    char path[PATH_SIZE];
    (void)snprintf(path, sizeof path, "/proc/%" PRIu32 "/status", pid);
    FILE *status = fopen(path, "re");
    if (!status)
        return false;
    uint64_t caught = 0;
    for (char line[BUFSIZ]; fgets(line, sizeof line, status);)
        if (strncmp(line, label, sizeof label - 1) == 0)
            caught = strtoull(line + sizeof label - 1, NULL, 16);
    (void)fclose(status);
    return signals_can_wake(caught);
}

static size_t count_tasks(uint32_t pid)
{
    char path[PATH_SIZE];
    (void)snprintf(path, sizeof path, "/proc/%" PRIu32 "/task", pid);
    DIR *directory = opendir(path);
    if (!directory)
        return 0;
    size_t count = 0;
    for (const struct dirent *entry; (entry = readdir(directory));)
        count += entry->d_name[0] != '.';
    closedir(directory);
    return count;
}

unsigned wakers_now(const struct trace_header *header, uint32_t pid,
                    const struct thread_snapshots *threads)
{
    size_t tasks = pid ? count_tasks(pid) : 0, known = 0;
    for (size_t i = 0; i < threads->count; i++) {
        const struct thread_snapshot *thread = &threads->items[i];
        /* A first thread that has exited stays listed. Any other may still be cleaning up. */
        known += thread->state == TRACE_RUNNING ||
                 (thread->state == TRACE_ENDED && thread->tid == header->pid);
    }
    if (!tasks || tasks < known)
        return header->wakers;
    return (tasks > known ? TRACE_WAKER_UNKNOWN_THREAD : 0U) |
           (catches_signals(pid) ? TRACE_WAKER_HANDLER : 0U);
}

void read_wakers(struct reader *reader)
{
    const struct image *image = &reader->image;
    struct model *model = reader->model;
    model->outer_pid = image->running ? writer_pid_of(model->path) : 0;
    model->wakers = wakers_now(&image->header, model->outer_pid, &image->after);
}
