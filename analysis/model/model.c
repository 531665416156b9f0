#include <stdlib.h>
#include <string.h>

#include "analysis/model/storage.h"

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
