#include "analysis/inspect/process/procfs.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PATH_SIZE = 96, LEAST_READ = 8192 };

static void format_path(char path[PATH_SIZE], const char *format, va_list arguments)
    PRINTF_LIKE(2, 0);

static void format_path(char path[PATH_SIZE], const char *format, va_list arguments)
{
    char *rest = stpcpy(path, "/proc/");
    vsnprintf(rest, PATH_SIZE - (size_t)(rest - path), format, arguments);
}

char *proc_read(size_t *size, const char *format, ...)
{
    static char *text;
    static size_t capacity;
    char path[PATH_SIZE];
    va_list arguments;
    va_start(arguments, format);
    format_path(path, format, arguments);
    va_end(arguments);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return NULL;
    size_t used = 0;
    ssize_t got;
    do {
        if (capacity - used < LEAST_READ) {
            capacity = 2 * (capacity + LEAST_READ);
            text = reallocate(text, capacity, 1);
        }
        got = read(fd, text + used, capacity - used - 1);
        used += got > 0 ? (size_t)got : 0;
    } while (got > 0);
    int error = errno;
    close(fd);
    errno = error;
    text[used] = '\0';
    if (size)
        *size = used;
    return got < 0 ? NULL : text;
}

struct ids proc_list(const char *format, ...)
{
    char path[PATH_SIZE];
    va_list arguments;
    va_start(arguments, format);
    format_path(path, format, arguments);
    va_end(arguments);
    struct ids ids = {0};
    DIR *directory = opendir(path);
    if (!directory)
        return ids;
    for (const struct dirent *entry; (entry = readdir(directory));)
        if (isdigit((unsigned char)entry->d_name[0]))
            APPEND(ids.items, ids.count) = (uint32_t)strtoul(entry->d_name, NULL, 10);
    closedir(directory);
    return ids;
}

const char *proc_field(const char *text, const char *key)
{
    size_t length = strlen(key);
    for (const char *line = text; line; line = (line = strchr(line, '\n')) ? line + 1 : NULL) {
        if (strncmp(line, key, length) != 0)
            continue;
        const char *colon = line + length + strspn(line + length, " ");
        if (*colon == ':')
            return colon + 1 + strspn(colon + 1, " \t");
    }
    return "";
}

uint64_t proc_number(const char *text, const char *key, int base)
{
    return strtoull(proc_field(text, key), NULL, base);
}

uint64_t proc_stat_field(const char *text, unsigned number)
{
    const char *at = text ? strrchr(text, ')') : NULL; /* the name may hold anything */
    for (unsigned field = 2; at && field < number; field++)
        at = strchr(at + 1, ' ');
    return at ? strtoull(at, NULL, 10) : 0;
}

/* For a kernel built without CONFIG_PROC_CHILDREN. */
static struct ids search_children(uint32_t pid)
{
    struct ids ids = proc_list(".");
    size_t kept = 0;
    for (size_t i = 0; i < ids.count; i++)
        if (proc_stat_field(proc_read(NULL, "%u/stat", ids.items[i]), 4) == pid)
            ids.items[kept++] = ids.items[i];
    ids.count = kept;
    return ids;
}

struct ids proc_children(uint32_t pid)
{
    if (access("/proc/thread-self/children", F_OK) != 0)
        return search_children(pid);
    struct ids tids = proc_list("%u/task", pid), children = {0};
    for (size_t i = 0; i < tids.count; i++) {
        char *text = proc_read(NULL, "%u/task/%u/children", pid, tids.items[i]);
        for (unsigned long child; text && (child = strtoul(text, &text, 10));)
            APPEND(children.items, children.count) = (uint32_t)child;
    }
    free(tids.items);
    return children;
}
