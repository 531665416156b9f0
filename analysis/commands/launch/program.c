#include "analysis/commands/launch/program.h"

#include <errno.h>
#include <fcntl.h>
#include <gelf.h>
#include <paths.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "analysis/commands/cli/console.h"

/* Linux reads this much of a `#!` line, and follows this many of them. */
enum { HEAD_SIZE = 256, MOST_INTERPRETERS = 5 };

/* 0 or an errno value. */
static int check_executable(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno;
    if (S_ISDIR(status.st_mode))
        return EISDIR;
    return S_ISREG(status.st_mode) && eaccess(path, X_OK) == 0 ? 0 : EACCES;
}

/* Failing an executable, the first file of that name, whose error then says more than "missing". */
static char *search_path(const char *name)
{
    const char *entry = getenv("PATH");
    char *denied = NULL;
    for (entry = entry ? entry : _PATH_DEFPATH; entry;) {
        int length = (int)strcspn(entry, ":");
        char *path = text_format("%.*s%s/%s", length, entry, length ? "" : ".", name);
        int error = check_executable(path);
        if (!error) {
            free(denied);
            return path;
        }
        if (error == EACCES && !denied && access(path, F_OK) == 0)
            denied = path;
        else
            free(path);
        entry = entry[length] ? entry + length + 1 : NULL;
    }
    return denied;
}

/* The loader ignores LD_PRELOAD in a program that gains privileges. */
static const char *privilege_gained(const char *path)
{
    struct stat status;
    struct statvfs mount;
    if (stat(path, &status) != 0 || prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0) == 1 ||
        (statvfs(path, &mount) == 0 && mount.f_flag & ST_NOSUID))
        return NULL;
    if (status.st_mode & S_ISUID && status.st_uid != getuid())
        return "is setuid";
    if (status.st_mode & S_ISGID && status.st_mode & S_IXGRP && status.st_gid != getgid())
        return "is setgid";
    if (getuid() != 0 && getxattr(path, "security.capability", NULL, 0) > 0)
        return "has file capabilities";
    return NULL;
}

static char *read_loader(Elf *elf)
{
    size_t count = 0;
    elf_getphdrnum(elf, &count);
    for (size_t i = 0; i < count; i++) {
        GElf_Phdr segment;
        if (!gelf_getphdr(elf, (int)i, &segment) || segment.p_type != PT_INTERP)
            continue;
        Elf_Data *name = elf_getdata_rawchunk(elf, segment.p_offset, segment.p_filesz, ELF_T_BYTE);
        if (name && name->d_buf)
            return text_format("%.*s", (int)name->d_size, (const char *)name->d_buf);
    }
    return NULL;
}

/* Go and Rust build their locks on futexes. Each compiler signs what it builds. */
static const char *unseen_language(Elf *elf)
{
    static const char rust[] = "rustc version";
    size_t names = 0;
    elf_getshdrstrndx(elf, &names);
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        const char *name =
            gelf_getshdr(section, &header) ? elf_strptr(elf, names, header.sh_name) : NULL;
        if (name && strcmp(name, ".go.buildinfo") == 0)
            return "Go";
        Elf_Data *data = name && strcmp(name, ".comment") == 0 ? elf_getdata(section, NULL) : NULL;
        if (data && data->d_buf && memmem(data->d_buf, data->d_size, rust, strlen(rust)))
            return "Rust";
    }
    return NULL;
}

/* The linker defines it: the ELF header of this executable. */
extern const Elf64_Ehdr own_header __asm__("__ehdr_start");

static void inspect_elf(struct program *program, const char *path, int fd)
{
    elf_version(EV_CURRENT);
    Elf *elf = elf_begin(fd, ELF_C_READ, NULL);
    GElf_Ehdr header;
    if (!elf || !gelf_getehdr(elf, &header)) {
        elf_end(elf);
        return;
    }
    char *loader = read_loader(elf);
    bool is_loader = strncmp(path_base(path), "ld-", 3) == 0 || !strcmp(path_base(path), "ld.so");
    if (header.e_machine != own_header.e_machine || header.e_ident[EI_CLASS] != ELFCLASS64) {
        program->obstacle =
            text_format("%s is built for another architecture than this lockscope", path);
        program->foreign = true;
    } else if (loader && strstr(loader, "ld-musl")) {
        program->obstacle = text_format("%s is built for musl, not glibc", path);
        program->foreign = true;
    } else if (!loader && !is_loader) {
        program->obstacle = text_format("%s is statically linked", path);
    }
    program->unseen_language = unseen_language(elf);
    if (program->interpreter)
        free(loader);
    else
        program->interpreter = loader;
    elf_end(elf);
}

/* Returns the interpreter if the file is a script, whose own mode bits do not count. */
static char *inspect_file(struct program *program, const char *path)
{
    char head[HEAD_SIZE + 1] = "";
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    ssize_t size = fd < 0 ? -1 : read(fd, head, HEAD_SIZE);
    char *interpreter = NULL;
    if (strncmp(head, "#!", 2) == 0) {
        const char *name = head + 2 + strspn(head + 2, " \t");
        interpreter = text_format("%.*s", (int)strcspn(name, " \t\n"), name);
    } else if (privilege_gained(path)) {
        program->obstacle = text_format("%s %s", path, privilege_gained(path));
    } else if (strncmp(head, ELFMAG, SELFMAG) == 0) {
        inspect_elf(program, path, fd);
    } else {
        program->plain_script = size >= 0 && !memchr(head, '\0', size);
    }
    if (fd >= 0)
        close(fd);
    return interpreter;
}

bool program_find(struct program *program, char *const *arguments)
{
    const char *name = arguments[0];
    *program = (struct program){.arguments = arguments};
    program->path = strchr(name, '/') ? text_format("%s", name) : search_path(name);
    if (!program->path) {
        complain("cannot run %s: not found in PATH%s", name,
                 check_executable(name) ? "" : "; put ./ before the name of the one here");
        return false;
    }
    int error = check_executable(program->path);
    if (error) {
        complain("cannot run %s: %s", program->path, strerror(error));
        program_free(program);
        return false;
    }
    const char *path = program->path;
    for (int depth = 0; path && depth <= MOST_INTERPRETERS; depth++) {
        char *interpreter = inspect_file(program, path);
        if (interpreter) {
            free(program->interpreter);
            program->interpreter = interpreter;
        }
        path = interpreter;
    }
    return true;
}

void program_free(struct program *program)
{
    free(program->path);
    free(program->obstacle);
    free(program->interpreter);
    *program = (struct program){0};
}

void program_exec(const struct program *program)
{
    /* execvp() would also give a binary that the kernel refuses to the shell. */
    if (program->plain_script)
        execvp(program->path, program->arguments);
    else
        execv(program->path, program->arguments);
}

void program_complain(const struct program *program, int exec_error)
{
    if (program->foreign)
        complain("cannot run %s: %s", program->path, program->obstacle);
    else if (program->interpreter && check_executable(program->interpreter))
        complain("cannot run %s: its interpreter %s: %s", program->path, program->interpreter,
                 strerror(exec_error));
    else
        complain("cannot run %s: %s", program->path, strerror(exec_error));
}
