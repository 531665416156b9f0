#include "analysis/trace/read.h"

#include "analysis/trace/reader.h"

static void (*const steps[])(struct reader *reader) = {
    read_header,    read_code,    read_locks,  read_threads, read_tallies, read_waiting,
    read_timelines, read_history, read_events, read_wakers,  read_losses,
};

struct model *model_read(const char *path, const struct read_options *options, char **error)
{
    struct reader reader = {0};
    if (!image_load(&reader.image, path, options->progress, error))
        return NULL;
    struct model *model = reader.model = allocate(1, sizeof *model);
    model->storage = allocate(1, sizeof *model->storage);
    reader.arena = &model->storage->arena;
    model->path = arena_format(reader.arena, "%s", path);
    model->complete = true;
    model->storage->spare =
        options->spare + (reader.image.lists[TRACE_HANDOFF].count ? MOST_PARKED_LOCKS : 0);
    if (options->source_dir)
        model->storage->source_dir = arena_format(reader.arena, "%s", options->source_dir);
    if (options->sysroot)
        model->storage->sysroot = arena_format(reader.arena, "%s", options->sysroot);

    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        steps[i](&reader);
        if (options->progress) /* the copying was the first half */
            options->progress("reading", COUNT_OF(steps) + i + 1, 2 * COUNT_OF(steps));
    }
    model->storage->spare = options->spare;
    arena_free(&reader.scratch);
    image_free(&reader.image);
    return model;
}
