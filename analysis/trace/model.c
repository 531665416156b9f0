#include <stdlib.h>
#include <string.h>

#include "analysis/trace/reader.h"

static void (*const steps[])(struct reader *reader) = {
    read_header,    read_code,    read_locks,  read_threads, read_tallies,
    read_timelines, read_waiting, read_events, read_wakers,  read_losses,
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
    if (options->sysroot)
        model->storage->sysroot = arena_format(reader.arena, "%s", options->sysroot);

    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        steps[i](&reader);
        if (options->progress) /* the copying was the first half */
            options->progress("reading", COUNT_OF(steps) + i + 1, 2 * COUNT_OF(steps));
    }
    arena_free(&reader.scratch);
    image_free(&reader.image);
    return model;
}

void model_free(struct model *model)
{
    if (!model)
        return;
    symbols_release(model);
    free(model->warnings);
    arena_free(&model->storage->arena);
    free(model->storage);
    free(model);
}

void model_note(struct model *model, const char *warning)
{
    if (!model->warning_count || strcmp(model->warnings[model->warning_count - 1], warning) != 0)
        APPEND(model->warnings, model->warning_count) = warning;
}

void model_warn(struct model *model, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    model_note(model, arena_vformat(&model->storage->arena, format, arguments));
    va_end(arguments);
    model->complete = false;
}

static int is_serial(const void *serial, const void *thread)
{
    return COMPARE(*(const uint32_t *)serial, ((const struct thread *)thread)->serial);
}

const struct thread *model_thread(const struct model *model, uint32_t serial)
{
    if (!model->thread_count)
        return NULL;
    return bsearch(&serial, model->threads, model->thread_count, sizeof *model->threads, is_serial);
}
