/* Several traces, named as files, as packs or by their directories. */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "analysis/base/table.h"
#include "analysis/base/text.h"
#include "analysis/model/storage.h"
#include "analysis/trace/pack.h"
#include "analysis/trace/remote_wakers.h"

struct known_file {
    struct {
        uint64_t device, inode;
    } key;
    UT_hash_handle hh;
};

struct collection {
    struct recording *recording;
    const struct read_options *options;
    struct known_file *known;
    struct arena arena;
};

/* A file that is named twice, or also by its directory, counts once. */
static bool is_new(struct collection *collection, const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return true;
    struct known_file *file = arena_allocate(&collection->arena, 1, sizeof *file);
    struct known_file *earlier;
    file->key.device = status.st_dev;
    file->key.inode = status.st_ino;
    HASH_FIND(hh, collection->known, &file->key, sizeof file->key, earlier);
    if (!earlier)
        HASH_ADD(hh, collection->known, key, sizeof file->key, file);
    return !earlier;
}

static bool has_suffix(const struct dirent *entry, const char *wanted)
{
    const char *suffix = strrchr(entry->d_name, '.');
    return suffix && strcmp(suffix, wanted) == 0 && entry->d_type != DT_DIR;
}

/* Returns what went wrong, or NULL. Without the saved names, the binaries may still do. */
static char *restore_names_beside(struct collection *collection, const char *trace)
{
    int length = (int)(path_base(trace) - trace);
    const char *directory = arena_format(&collection->arena, "%.*s.", length, trace);
    DIR *listing = is_new(collection, directory) ? opendir(directory) : NULL;
    char *problem = NULL;
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        if (!has_suffix(entry, NAMES_SUFFIX))
            continue;
        const char *path = arena_format(&collection->arena, "%.*s%s", length, trace, entry->d_name);
        struct recording traces = {0};
        char *error = NULL;
        if (is_pack(path) && !pack_read(path, &traces, collection->options, &error)) {
            free(problem);
            problem = error;
        }
        recording_free(&traces);
    }
    if (listing)
        closedir(listing);
    return problem;
}

static bool add_pack(struct collection *collection, const char *path, char **error)
{
    size_t before = collection->recording->count;
    if (!pack_read(path, collection->recording, collection->options, error))
        return false;
    if (collection->recording->count == before)
        *error = text_format("%s has names but no traces: give its directory instead", path);
    return collection->recording->count > before;
}

static bool add_file(struct collection *collection, const char *path, char **error)
{
    struct recording *recording = collection->recording;
    if (!is_new(collection, path))
        return true;
    if (is_pack(path))
        return add_pack(collection, path, error);
    char *problem = restore_names_beside(collection, path); /* the reader already needs names */
    struct model *model = model_read(path, collection->options, error);
    if (model)
        APPEND(recording->models, recording->count) = model;
    if (model && problem)
        model_note(model, arena_format(&model->storage->arena, "%s", problem));
    free(problem);
    return model != NULL;
}

static int is_trace_name(const struct dirent *entry)
{
    return has_suffix(entry, ".trace");
}

/* One bad file, such as that of a process killed as it began, must not hide the others. */
static bool add_directory(struct collection *collection, const char *path, char **error)
{
    struct dirent **entries;
    int count = scandir(path, &entries, is_trace_name, alphasort);
    if (count < 0) {
        *error = text_format("cannot read %s: %s", path, strerror(errno));
        return false;
    }
    const char *separator = path[strlen(path) - 1] == '/' ? "" : "/";
    char **problems = allocate((size_t)count, sizeof *problems);
    int failed = 0;
    for (int i = 0; i < count; i++) {
        const char *file =
            arena_format(&collection->arena, "%s%s%s", path, separator, entries[i]->d_name);
        failed += !add_file(collection, file, &problems[failed]);
        free(entries[i]);
    }
    struct recording *recording = collection->recording;
    bool usable = failed < count && recording->count > 0;
    if (!usable)
        *error = failed ? text_format("%s", problems[0])
                        : text_format("%s has no traces (files named *.trace)", path);
    for (int i = 0; i < failed; i++) {
        if (usable)
            model_warn(recording->models[recording->count - 1], LEFT_OUT "%s", problems[i]);
        free(problems[i]);
    }
    free(problems);
    free(entries);
    return usable;
}

static int by_start(const void *left, const void *right)
{
    const struct model *a = *(struct model *const *)left, *b = *(struct model *const *)right;
    if (a->started_realtime_ns != b->started_realtime_ns)
        return COMPARE(a->started_realtime_ns, b->started_realtime_ns);
    return strcmp(a->path, b->path);
}

bool recording_read(struct recording *recording, const char *const *paths, size_t count,
                    const struct read_options *options, char **error)
{
    *recording = (struct recording){0};
    struct collection collection = {.recording = recording, .options = options};
    bool read = true;
    for (size_t i = 0; read && i < count; i++) {
        struct stat status;
        bool is_directory = stat(paths[i], &status) == 0 && S_ISDIR(status.st_mode);
        read = (is_directory ? add_directory : add_file)(&collection, paths[i], error);
    }
    HASH_CLEAR(hh, collection.known);
    arena_free(&collection.arena);
    if (!read)
        recording_free(recording);
    sort(recording->models, recording->count, sizeof(struct model *), by_start);
    for (size_t i = 0; i < recording->count; i++)
        recording->models[i]->number = i;
    link_remote_wakers(recording);
    return read;
}

void recording_free(struct recording *recording)
{
    for (size_t i = 0; i < recording->count; i++)
        model_free(recording->models[i]);
    free(recording->models);
    *recording = (struct recording){0};
}
