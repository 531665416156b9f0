#include "analysis/trace/wakers.h"

#include <dirent.h>
#include <inttypes.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/trace/reader.h"

#define SIGNAL_BIT(number) (UINT64_C(1) << ((number)-1))

/* Faults come only from a thread that runs, and glibc keeps signals 32 and 33 for itself. */
#define PROMPTED_SIGNALS                                                                  \
    (SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGFPE) | SIGNAL_BIT(SIGILL) | \
     SIGNAL_BIT(SIGTRAP) | SIGNAL_BIT(SIGSYS) | SIGNAL_BIT(SIGABRT) | SIGNAL_BIT(32) |    \
     SIGNAL_BIT(33))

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
    return caught & ~PROMPTED_SIGNALS;
}

static int by_number(const void *left, const void *right)
{
    return COMPARE(*(const uint32_t *)left, *(const uint32_t *)right);
}

/* Ascending; to be freed. */
static uint32_t *list_tasks(uint32_t pid, size_t *count)
{
    char path[PATH_SIZE];
    (void)snprintf(path, sizeof path, "/proc/%" PRIu32 "/task", pid);
    DIR *directory = opendir(path);
    if (!directory)
        return NULL;
    uint32_t *tids = NULL;
    for (const struct dirent *entry; (entry = readdir(directory));)
        if (entry->d_name[0] != '.')
            APPEND(tids, *count) = (uint32_t)strtoul(entry->d_name, NULL, 10);
    closedir(directory);
    sort(tids, *count, sizeof *tids, by_number);
    return tids;
}

unsigned wakers_now(const struct trace_header *header, const struct thread_snapshots *roll)
{
    size_t count = 0;
    uint32_t *tids = list_tasks(header->pid, &count);
    size_t known = 0;
    bool same_process = tids != NULL; /* in another PID namespace its number means another */
    for (size_t i = 0; same_process && i < roll->count; i++) {
        const struct thread_snapshot *thread = &roll->items[i];
        /* A first thread that has exited stays listed. Any other may still be cleaning up. */
        bool listed = thread->state == TRACE_RUNNING ||
                      (thread->state == TRACE_ENDED && thread->tid == header->pid);
        known += listed;
        same_process = !listed || bsearch(&thread->tid, tids, count, sizeof *tids, by_number);
    }
    free(tids);
    if (!same_process)
        return header->wakers;
    return (count > known ? TRACE_WAKER_UNKNOWN_THREAD : 0U) |
           (catches_signals(header->pid) ? TRACE_WAKER_HANDLER : 0U);
}

void read_wakers(struct reader *reader)
{
    const struct image *image = &reader->image;
    reader->model->wakers =
        image->running ? wakers_now(&image->header, &image->after) : image->header.wakers;
}
