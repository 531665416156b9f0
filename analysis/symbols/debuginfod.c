/* libdebuginfod brings curl and some thirty other libraries, so it is loaded only when needed. */
#include "analysis/symbols/debuginfod.h"

#include <dlfcn.h>
#include <elfutils/debuginfod.h>
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/base/text.h"

static struct {
    bool was_opened;
    debuginfod_client *client; /* NULL if there is no library, or a server did not answer */
    __typeof__(debuginfod_find_debuginfo) *find_debuginfo;
    __typeof__(debuginfod_find_source) *find_source;
    char *activity;
} session;

static int show_progress(debuginfod_client *client, long done, long total)
{
    (void)client;
    if (done > 0 && done < total)
        progress_show(session.activity, (size_t)done, (size_t)total);
    return 0;
}

static bool is_open(void)
{
    const char *urls = getenv(DEBUGINFOD_URLS_ENV_VAR);
    if (session.was_opened || !urls || !urls[strspn(urls, " ")])
        return session.client != NULL;
    session.was_opened = true;
    void *library = dlopen("libdebuginfod.so.1", RTLD_NOW);
    if (!library) {
        (void)fputs("lockscope: DEBUGINFOD_URLS is ignored: install libdebuginfod1\n", stderr);
        return false;
    }
    __typeof__(debuginfod_begin) *begin = dlsym(library, "debuginfod_begin");
    __typeof__(debuginfod_set_progressfn) *set_progress =
        dlsym(library, "debuginfod_set_progressfn");
    session.find_debuginfo = dlsym(library, "debuginfod_find_debuginfo");
    session.find_source = dlsym(library, "debuginfod_find_source");
    if (!begin || !set_progress || !session.find_debuginfo || !session.find_source)
        return false;
    session.client = begin();
    if (session.client)
        set_progress(session.client, show_progress);
    return session.client != NULL;
}

static void begin_fetch(const char *what, const char *path)
{
    char *name = text_printable(path_base(path));
    session.activity = text_format("fetching %s %s", what, name);
    free(name);
}

/* A server that times out would cost that much again for every module. */
static char *end_fetch(int result, char *path)
{
    progress_clear();
    free(session.activity);
    if (result == -ETIME || result == -ETIMEDOUT) {
        (void)fputs("lockscope: the server in DEBUGINFOD_URLS does not answer\n", stderr);
        session.client = NULL;
    }
    if (result < 0)
        return NULL;
    close(result);
    return path;
}

char *fetch_debug_file(const uint8_t *build_id, size_t size, const char *name)
{
    char *file = NULL;
    if (!size || !is_open())
        return NULL;
    begin_fetch("the debug information of", name);
    int result = session.find_debuginfo(session.client, build_id, (int)size, &file);
    return end_fetch(result, file);
}

char *fetch_source_file(const uint8_t *build_id, size_t size, const char *path)
{
    char *file = NULL;
    if (!size || path[0] != '/' || !is_open())
        return NULL;
    begin_fetch("the source", path);
    int result = session.find_source(session.client, build_id, (int)size, path, &file);
    return end_fetch(result, file);
}
