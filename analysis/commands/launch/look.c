#include "analysis/commands/launch/look.h"

#include <dirent.h>
#include <fnmatch.h>
#include <stdlib.h>

#include "analysis/commands/cli/console.h"
#include "analysis/trace/writer.h"

struct inspector *inspector_for(const struct read_options *options, bool descendants)
{
    if (!proc_is_ours())
        return NULL;
    return inspector_new(&(struct inspect_options){.sysroot = options->sysroot,
                                                   .source_dir = options->source_dir,
                                                   .descendants = descendants});
}

/* Without permission to look, the trace alone must do. */
static void add_writer(struct inspector *inspector, const char *path)
{
    uint32_t pid = writer_pid_of(path);
    char *error = NULL;
    if (pid)
        inspector_add_process(inspector, pid, &error);
    free(error);
}

static void add_writers(struct inspector *inspector, const char *path)
{
    DIR *directory = opendir(path);
    if (!directory) {
        add_writer(inspector, path);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(directory));)
        if (fnmatch("*.trace", entry->d_name, 0) == 0) {
            char *file = text_format("%s/%s", path, entry->d_name);
            add_writer(inspector, file);
            free(file);
        }
    closedir(directory);
}

void look_at_writers(struct inspector *inspector, const char *const *paths, size_t count)
{
    if (!inspector)
        return;
    inspector_forget_look(inspector);
    for (size_t i = 0; i < count; i++)
        add_writers(inspector, paths[i]);
    inspector_poll(inspector, UINT64_MAX);
    inspector_look(inspector);
}

bool recording_read_with_look(struct recording *recording, const char *const *paths, size_t count,
                              const struct read_options *options, struct inspector *inspector,
                              char **error)
{
    struct read_options reading = *options;
    reading.spare = inspector ? inspector_spare(inspector) : 0;
    *recording = (struct recording){0};
    if (count && !recording_read(recording, paths, count, &reading, error))
        return false;
    if (inspector) {
        /* A wait from the look must have lasted through the reading, or the two could form a cycle
         * that never existed at one moment. */
        inspector_poll(inspector, UINT64_MAX);
        inspector_apply(inspector, recording);
    }
    return true;
}

bool analysis_load_live(struct analysis *analysis, const char *const *paths, size_t count,
                        const struct analysis_settings *settings)
{
    struct inspector *inspector = inspector_for(&settings->read, false);
    look_at_writers(inspector, paths, count);
    char *error = NULL;
    *analysis = (struct analysis){0};
    bool read = recording_read_with_look(&analysis->recording, paths, count, &settings->read,
                                         inspector, &error);
    inspector_free(inspector);
    if (!read)
        complain_and_free(error);
    return read && analysis_detect(analysis, settings);
}
