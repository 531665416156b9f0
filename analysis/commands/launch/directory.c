#include "analysis/commands/launch/directory.h"

#include <dirent.h>
#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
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
