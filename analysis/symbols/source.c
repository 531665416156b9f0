#include "analysis/symbols/source.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "analysis/base/text.h"
#include "analysis/symbols/debuginfod.h"

enum { LARGEST_FILE = 32 << 20, LONGEST_LINE = 160, MOST_LEVELS_UP = 6 };

struct source_file {
    const char **lines;
    size_t count;
};

/* Debug information can name anything, a pipe or a device included. `module` may be NULL. */
static bool is_usable(const char *path, const char *module)
{
    struct stat source, binary;
    if (stat(path, &source) != 0 || !S_ISREG(source.st_mode) || source.st_size == 0 ||
        source.st_size > LARGEST_FILE)
        return false;
    return !module || stat(module, &binary) != 0 || source.st_mtime <= binary.st_mtime;
}

/* Tries ever shorter ends of the path, since its start is the builder's own. */
static char *find_under(const char *directory, const char *path, const char *module)
{
    for (const char *end = path; end; end = strchr(end + 1, '/')) {
        char *candidate = text_format("%s/%s", directory, end);
        if (is_usable(candidate, module))
            return candidate;
        free(candidate);
    }
    return NULL;
}

/* -ffile-prefix-map leaves paths that are relative to the top of the source tree, which a program
 * that was not installed is still in. */
static char *find_above(const char *module, const char *path)
{
    char *directory = text_format("%s", module), *found = NULL;
    for (size_t up = 0; !found && up < MOST_LEVELS_UP && strrchr(directory, '/'); up++) {
        *strrchr(directory, '/') = '\0';
        found = text_format("%s/%s", directory, path);
        if (!is_usable(found, module)) {
            free(found);
            found = NULL;
        }
    }
    free(directory);
    return found;
}

/* A fresh checkout is newer than any binary, so the directory that the user names is trusted. */
static char *locate(const struct sources *sources, const char *path)
{
    const struct module *module = sources->module;
    bool is_in_place = is_usable(path, module->path);
    char *found = NULL;
    if (sources->directory && !(is_in_place && path[0] == '/'))
        found = find_under(sources->directory, path, NULL);
    if (!found && is_in_place)
        found = text_format("%s", path);
    if (!found && path[0] != '/')
        found = find_above(module->path, path);
    if (!found && sources->may_fetch)
        found = fetch_source_file(module->build_id, module->build_id_size, path);
    return found;
}

static const char *trimmed(struct arena *arena, char *line)
{
    size_t length = strlen(line);
    for (size_t i = 0; i < length; i++)
        if (isspace((unsigned char)line[i]))
            line[i] = ' ';
    while (length && line[length - 1] == ' ')
        line[--length] = '\0';
    line += strspn(line, " ");
    return arena_format(arena, "%.*s%s", LONGEST_LINE, line,
                        strlen(line) > LONGEST_LINE ? "..." : "");
}

static struct source_file read_file(const struct sources *sources, const char *path)
{
    struct source_file file = {0};
    char *found = locate(sources, path), *line = NULL;
    FILE *stream = found ? fopen(found, "re") : NULL;
    for (size_t capacity = 0; stream && getline(&line, &capacity, stream) >= 0;)
        APPEND(file.lines, file.count) = trimmed(sources->arena, line);
    if (stream)
        (void)fclose(stream);
    free(line);
    free(found);
    return file;
}

const char *sources_line(struct sources *sources, const char *path, unsigned line)
{
    size_t count = sources->paths.count, number = number_text(&sources->paths, path);
    if (number == count)
        APPEND(sources->files, count) = read_file(sources, path);
    const struct source_file *file = &sources->files[number];
    return line && line <= file->count ? file->lines[line - 1] : NULL;
}

void sources_close(struct sources *sources)
{
    for (size_t i = 0; i < sources->paths.count; i++)
        free(sources->files[i].lines);
    free(sources->files);
    numbering_free(&sources->paths);
}
