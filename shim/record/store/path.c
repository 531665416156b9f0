#include "shim/record/store/path.h"

#include <limits.h>
#include <string.h>
#include <sys/file.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "common/trace_format.h"
#include "shim/platform/clock.h"
#include "shim/platform/message.h"
#include "shim/platform/syscall.h"

enum { MOST_NAMES = 100000, MOST_LOCK_TRIES = 100, LEAST_KEPT_FD = 200 };

struct identity {
    dev_t device;
    ino_t inode;
};

static char directory[PATH_MAX];
static char fallback_directory[PATH_MAX];
static char path[PATH_MAX + NAME_MAX];
static struct identity current;

/* A forked child inherits this with the descriptor, and then it names an ancestor's trace. */
static struct {
    int fd; /* 0 if none */
    struct identity file;
} kept;

static void make_absolute(char absolute[PATH_MAX], const struct option_value *option)
{
    if (!option->path || option->path[0] != '/') {
        if (SYSCALL(SYS_getcwd, absolute, PATH_MAX) < 0)
            text_append(absolute, PATH_MAX, ".");
        if (option->path)
            text_append(absolute, PATH_MAX, "/");
    }
    if (option->path)
        strncat(absolute, option->path, MIN(option->path_length, PATH_MAX - 1 - strlen(absolute)));
}

void trace_path_configure(const struct option_value options[OPTION_COUNT])
{
    make_absolute(directory, &options[OPTION_OUTPUT]);
    if (options[OPTION_FALLBACK_OUTPUT].path)
        make_absolute(fallback_directory, &options[OPTION_FALLBACK_OUTPUT]);
}

const char *trace_directory(void)
{
    return directory;
}

const char *trace_path(void)
{
    return path;
}

static void set_path(const char *parent, const char *program, unsigned attempt)
{
    path[0] = '\0';
    text_append(path, sizeof path, parent);
    text_append(path, sizeof path, "/lockscope.");
    char *name = path + strlen(path);
    text_append(path, sizeof path, program);
    for (; *name; name++)
        if ((unsigned char)*name <= ' ' || *name == '\x7f')
            *name = '_';
    text_append(path, sizeof path, ".");
    text_append_number(path, sizeof path, (uint64_t)SYSCALL(SYS_getpid));
    if (attempt) {
        text_append(path, sizeof path, ".");
        text_append_number(path, sizeof path, attempt);
    }
    text_append(path, sizeof path, ".trace");
}

static long create_in(const char *parent, const char *program)
{
    long fd = -EEXIST;
    for (unsigned attempt = 0; fd == -EEXIST && attempt < MOST_NAMES; attempt++) {
        set_path(parent, program, attempt);
        fd = SYSCALL(SYS_openat, AT_FDCWD, path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC,
                     S_IRUSR | S_IWUSR);
    }
    return fd;
}

long trace_path_create(const char *program)
{
    long fd = create_in(directory, program);
    if ((fd == -EACCES || fd == -EPERM) && fallback_directory[0])
        fd = create_in(fallback_directory, program);
    if (fd < 0)
        return fd;

    struct stat status = {0};
    SYSCALL(SYS_fstat, fd, &status);
    current = (struct identity){status.st_dev, status.st_ino};
    if ((status.st_mode & ACCESSPERMS) != (S_IRUSR | S_IWUSR)) /* because of the umask */
        SYSCALL(SYS_fchmod, fd, S_IRUSR | S_IWUSR);
    /* The mapping keeps the lock after the close. A reader's probe holds it for a moment only. */
    for (int i = 0;
         i < MOST_LOCK_TRIES && SYSCALL(SYS_flock, fd, LOCK_EX | LOCK_NB) == -EWOULDBLOCK; i++)
        SYSCALL(SYS_nanosleep, &(struct timespec){.tv_nsec = MILLISECOND_NS});
    return fd;
}

static bool is_open_on(long fd, struct identity file)
{
    struct stat status = {0};
    return SYSCALL(SYS_fstat, fd, &status) == 0 && status.st_dev == file.device &&
           status.st_ino == file.inode;
}

long trace_path_open(void)
{
    if (kept.fd && is_open_on(kept.fd, current))
        return kept.fd;
    if (kept.fd && !is_open_on(kept.fd, kept.file))
        kept.fd = 0; /* the host has closed it, and the number may be given out below */
    long fd = SYSCALL(SYS_openat, AT_FDCWD, path,
                      O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY);
    if (fd < 0 || is_open_on(fd, current))
        return fd;
    SYSCALL(SYS_close, fd);
    return -ESTALE;
}

void trace_path_close(long fd)
{
    if (!kept.fd || fd != kept.fd)
        SYSCALL(SYS_close, fd);
}

void trace_path_keep_open(void)
{
    long fd = trace_path_open();
    if (fd < 0 || (kept.fd && fd == kept.fd))
        return;
    if (kept.fd)
        SYSCALL(SYS_close, kept.fd); /* an ancestor's */
    long high = SYSCALL(SYS_fcntl, fd, F_DUPFD_CLOEXEC, LEAST_KEPT_FD);
    kept.fd = high < 0 ? 0 : (int)high;
    kept.file = current;
    SYSCALL(SYS_close, fd);
}

void trace_path_remove(void)
{
    SYSCALL(SYS_unlinkat, AT_FDCWD, path, 0);
}

void trace_path_tell_ancestor(void)
{
    struct rlimit limit = {0};
    uint32_t pid = (uint32_t)SYSCALL(SYS_getpid);
    /* A write past RLIMIT_FSIZE raises SIGXFSZ, even inside the file. */
    if (kept.fd && is_open_on(kept.fd, kept.file) &&
        SYSCALL(SYS_getrlimit, RLIMIT_FSIZE, &limit) == 0 &&
        limit.rlim_cur >= sizeof(struct trace_header))
        SYSCALL(SYS_pwrite64, kept.fd, &pid, sizeof pid,
                offsetof(struct trace_header, unrecorded_child));
}
