#include "analysis/commands/launch/preload.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <unistd.h>

#include "analysis/commands/cli/console.h"
#include "analysis/commands/launch/directory.h"

#define LIBRARY "liblockscope.so"

/* The loader splits LD_PRELOAD at the first two and expands the third, with no way to escape. */
#define SPECIAL_TO_LOADER " :$"

/* Always relative to the command, so that a moved prefix works and versions are never mixed. */
static char *find_library(void)
{
    static const char *const places[] = {".", LIBDIR_FROM_BINDIR, "../lib"};
    char *command = realpath("/proc/self/exe", NULL);
    if (!command)
        command = realpath((const char *)getauxval(AT_EXECFN), NULL);
    const char *directory = dirname(command);
    char *library = NULL;
    for (size_t i = 0; !library && i < COUNT_OF(places); i++) {
        char *path = text_format("%s/%s/" LIBRARY, directory, places[i]);
        if (access(path, R_OK) == 0)
            library = realpath(path, NULL);
        free(path);
    }
    if (!library)
        complain("cannot find " LIBRARY " in %s or in %s/%s", directory, directory,
                 LIBDIR_FROM_BINDIR);
    free(command);
    return library;
}

static bool link_from_plain_path(struct preload *preload)
{
    preload->link_directory = directory_make_temporary(SPECIAL_TO_LOADER);
    if (!preload->link_directory)
        return false;
    char *link = text_format("%s/" LIBRARY, preload->link_directory);
    /* The program may become another user before it starts its children. */
    bool linked = symlink(preload->library, link) == 0 &&
                  chmod(preload->link_directory, S_IRWXU | S_IXGRP | S_IXOTH) == 0;
    if (!linked)
        complain("cannot create %s: %s", link, strerror(errno));
    free(preload->library);
    preload->library = link;
    return linked;
}

bool preload_find(struct preload *preload)
{
    *preload = (struct preload){.library = find_library()};
    if (preload->library &&
        (!strpbrk(preload->library, SPECIAL_TO_LOADER) || link_from_plain_path(preload)))
        return true;
    preload_free(preload, false);
    return false;
}

static void export_joined(const char *variable, const char *first, const char *second)
{
    bool both = first && *first && second && *second;
    char *value = text_format("%s%s%s", first ? first : "", both ? ":" : "", second ? second : "");
    setenv(variable, value, true);
    free(value);
}

void preload_export(const struct preload *preload)
{
    /* Last, so that the user's libraries see the calls that they would see without us. */
    export_joined("LD_PRELOAD", getenv("LD_PRELOAD"), preload->library);
    /* AddressSanitizer refuses to start behind a preloaded library, lest that replace malloc. */
    export_joined("ASAN_OPTIONS", "verify_asan_link_order=0", getenv("ASAN_OPTIONS"));
}

void preload_free(struct preload *preload, bool in_use)
{
    if (preload->link_directory && !in_use)
        directory_remove(preload->link_directory);
    free(preload->link_directory);
    free(preload->library);
    *preload = (struct preload){0};
}
