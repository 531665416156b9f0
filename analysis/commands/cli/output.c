#include "analysis/commands/cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analysis/commands/cli/console.h"
#include "analysis/trace/pack.h"
#include "common/trace_format.h"

static bool cannot_write(const char *name)
{
    complain("cannot write %s: %s", name, errno ? strerror(errno) : "write error");
    return false;
}

static bool holds_a_trace(const char *path)
{
    char magic[sizeof TRACE_MAGIC - 1];
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool whole = read(fd, magic, sizeof magic) == sizeof magic;
    close(fd);
    return whole && memcmp(magic, TRACE_MAGIC, sizeof magic) == 0;
}

bool output_is_descriptor(const char *path)
{
    static const char *const prefixes[] = {"/dev/std", "/dev/fd/", "/proc/"};
    for (size_t i = 0; i < COUNT_OF(prefixes); i++)
        if (strncmp(path, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return strcmp(path, "-") == 0;
}

static mode_t mode_of_new_file(void)
{
    mode_t mask = umask(0);
    umask(mask);
    return DEFFILEMODE & ~mask;
}

/* The draft is beside the destination, so that a rename can put it in place. */
static FILE *open_draft(struct output *output, mode_t mode)
{
    char directory[PATH_MAX];
    snprintf(directory, sizeof directory, "%s", output->destination);
    char *draft = text_format("%s/.lockscope-XXXXXX", dirname(directory));
    int fd = mkostemp(draft, O_CLOEXEC);
    if (fd < 0) {
        free(draft);
        return NULL;
    }
    output->draft = draft;
    fchmod(fd, mode);
    return fdopen(fd, "w");
}

static bool open_path(struct output *output, const char *path, bool may_replace_pack)
{
    *output = (struct output){.stream = stdout, .name = "standard output"};
    if (!path || strcmp(path, "-") == 0)
        return true;
    *output = (struct output){.name = path};

    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (exists && S_ISREG(old.st_mode) &&
        (holds_a_trace(path) || (!may_replace_pack && is_pack(path)))) {
        complain("%s is a %s; refusing to write over it", path, is_pack(path) ? "pack" : "trace");
        return false;
    }
    if (exists && (!S_ISREG(old.st_mode) || output_is_descriptor(path))) {
        output->stream = fopen(path, "ae");
    } else if (!exists || access(path, W_OK) == 0) {
        output->destination = exists ? realpath(path, NULL) : strdup(path);
        if (output->destination)
            output->stream =
                open_draft(output, exists ? old.st_mode & ACCESSPERMS : mode_of_new_file());
    }
    if (output->stream)
        return true;
    cannot_write(path);
    output_discard(output);
    return false;
}

bool output_open(struct output *output, const char *path)
{
    return open_path(output, path, false);
}

bool output_open_for_pack(struct output *output, const char *path)
{
    return open_path(output, path, true);
}

bool output_check(const char *path)
{
    struct stat status;
    if (path && stat(path, &status) == 0 && S_ISFIFO(status.st_mode))
        return true; /* its reader would take our closing it for the end */
    struct output output;
    bool writable = output_open(&output, path);
    output_discard(&output);
    return writable;
}

void output_discard(struct output *output)
{
    if (output->stream && output->stream != stdout)
        fclose(output->stream);
    if (output->draft)
        unlink(output->draft);
    free(output->draft);
    free(output->destination);
    *output = (struct output){0};
}

static bool flush(FILE *stream, const char *name)
{
    bool written = (fflush(stream) == 0 && !ferror(stream)) || cannot_write(name);
    clearerr(stream); /* one complaint is enough */
    return written;
}

bool output_flush_stdout(void)
{
    return flush(stdout, "standard output");
}

static bool put_in_place(struct output *output)
{
    if (fsync(fileno(output->stream)) != 0 || rename(output->draft, output->destination) != 0)
        return cannot_write(output->name);
    free(output->draft);
    output->draft = NULL;
    return true;
}

bool output_commit(struct output *output)
{
    bool written = flush(output->stream, output->name) && (!output->draft || put_in_place(output));
    output_discard(output);
    return written;
}
