/* The library cannot follow a process into a static program, which may end before `run` could see
 * it. So under `run`, an exec of one first leaves a symbolic link to it among the traces. */
#include <elf.h>
#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/static_link.h"
#include "shim/interpose/entry.h"
#include "shim/platform/message.h"
#include "shim/platform/next_definition.h"
#include "shim/platform/syscall.h"
#include "shim/record/store/path.h"

static bool is_static(long fd)
{
    Elf64_Ehdr header = {0};
    if (SYSCALL(SYS_pread64, fd, &header, sizeof header, 0) != sizeof header ||
        memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 || header.e_ident[EI_CLASS] != ELFCLASS64)
        return false;
    for (unsigned i = 0; i < header.e_phnum; i++) {
        Elf64_Word type = PT_NULL;
        SYSCALL(SYS_pread64, fd, &type, sizeof type, header.e_phoff + i * sizeof(Elf64_Phdr));
        if (type == PT_INTERP)
            return false;
    }
    return true;
}

static void leave_link(const char *program, ino_t inode)
{
    const struct option_value *run = &shim_options[OPTION_RUN];
    char name[NAME_MAX] = STATIC_LINK_PREFIX;
    if (run->path_length >= sizeof name / 2)
        return;
    strncat(name, run->path, run->path_length);
    text_append(name, sizeof name, ".");
    text_append_number(name, sizeof name, inode);
    long directory = SYSCALL(SYS_openat, AT_FDCWD, trace_directory(), O_PATH | O_CLOEXEC);
    if (directory < 0)
        return;
    SYSCALL(SYS_symlinkat, program, directory, name);
    SYSCALL(SYS_close, directory);
}

/* The caller may be the child of a vfork(), so this changes no memory. */
static void note_if_static(const char *program)
{
    struct stat status = {0};
    if (!shim_records() || !shim_options[OPTION_RUN].path ||
        SYSCALL(SYS_newfstatat, AT_FDCWD, program, &status, 0) != 0 || !S_ISREG(status.st_mode) ||
        SYSCALL(SYS_faccessat, AT_FDCWD, program, X_OK) != 0)
        return;
    long fd = SYSCALL(SYS_openat, AT_FDCWD, program, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return;
    bool found = is_static(fd);
    SYSCALL(SYS_close, fd);
    if (found)
        leave_link(program, status.st_ino);
}

EXPORT int execve(const char *path, char *const arguments[], char *const environment[])
{
    note_if_static(path);
    return NEXT(execve)(path, arguments, environment);
}

EXPORT int execv(const char *path, char *const arguments[])
{
    note_if_static(path);
    return NEXT(execv)(path, arguments);
}

/* It does not repeat the search of PATH. */
EXPORT int execvp(const char *file, char *const arguments[])
{
    if (strchr(file, '/'))
        note_if_static(file);
    return NEXT(execvp)(file, arguments);
}

EXPORT int posix_spawn(pid_t *pid, const char *path, const posix_spawn_file_actions_t *actions,
                       const posix_spawnattr_t *attributes, char *const arguments[],
                       char *const environment[])
{
    note_if_static(path);
    return NEXT(posix_spawn)(pid, path, actions, attributes, arguments, environment);
}
