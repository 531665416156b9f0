#include "analysis/commands/launch/directory.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analysis/commands/cli/console.h"

/* By trying, since access() tells root that it may write anywhere. Returns 0 or an errno value. */
static int try_to_write_in(const char *directory)
{
    char *probe = text_format("%s/.lockscope-XXXXXX", directory);
    int fd = mkstemp(probe);
    int error = fd < 0 ? errno : 0;
    if (fd >= 0) {
        close(fd);
        unlink(probe);
    }
    free(probe);
    return error;
}

char *directory_prepare(const char *path)
{
    bool exists = access(path, F_OK) == 0 || mkdir(path, ACCESSPERMS) == 0 || errno == EEXIST;
    char *absolute = exists ? realpath(path, NULL) : NULL;
    int error = absolute ? try_to_write_in(absolute) : errno;
    if (!error)
        return absolute;
    complain("cannot write traces in the directory %s: %s", absolute ? absolute : path,
             strerror(error));
    free(absolute);
    return NULL;
}

char *directory_make_temporary(const char *unwanted)
{
    const char *parent = getenv("TMPDIR");
    if (!parent || parent[0] != '/' || strpbrk(parent, unwanted))
        parent = "/tmp";
    char *path = text_format("%s/lockscope-XXXXXX", parent);
    if (mkdtemp(path))
        return path;
    complain("cannot create a directory in %s: %s", parent, strerror(errno));
    free(path);
    return NULL;
}

void directory_remove(const char *path)
{
    DIR *directory = opendir(path);
    if (!directory)
        return;
    for (const struct dirent *entry; (entry = readdir(directory));)
        unlinkat(dirfd(directory), entry->d_name, 0);
    closedir(directory);
    rmdir(path);
}

/* Other users may pass through the outer directory, but cannot list it to learn the inner name. */
char *directory_make_drop_box(void)
{
    char outer[] = "/tmp/lockscope-XXXXXX";
    if (!mkdtemp(outer))
        return NULL;
    char *path = text_format("%s/XXXXXX", outer);
    if (mkdtemp(path) &&
        chmod(path, S_ISVTX | S_IRWXU | S_IWGRP | S_IXGRP | S_IWOTH | S_IXOTH) == 0 &&
        chmod(outer, S_IRWXU | S_IXGRP | S_IXOTH) == 0)
        return path;
    directory_remove_drop_box(path);
    free(path);
    return NULL;
}

void directory_remove_drop_box(const char *path)
{
    char *outer = text_format("%.*s", (int)(path_base(path) - path), path);
    rmdir(path);
    rmdir(outer);
    free(outer);
}

static bool copy_file(const char *from, const char *to)
{
    int source = open(from, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    int target =
        source < 0 ? -1 : open(to, O_WRONLY | O_CLOEXEC | O_CREAT | O_EXCL, S_IRUSR | S_IWUSR);
    ssize_t sent = target < 0 ? -1 : 1;
    while (sent > 0)
        sent = sendfile(target, source, NULL, INT32_MAX);
    bool copied = target >= 0 && close(target) == 0 && sent == 0;
    if (target >= 0 && !copied)
        unlink(to);
    if (source >= 0)
        close(source);
    return copied;
}

bool file_move(const char *from, const char *to, bool may_copy)
{
    return (link(from, to) == 0 || (may_copy && copy_file(from, to))) && unlink(from) == 0;
}
