/* What locks and their creation sites are called. */
#include <inttypes.h>
#include <string.h>

#include "analysis/model/storage.h"
#include "analysis/symbols/names.h"

static const char *describe_site(const struct site *site, struct arena *arena)
{
    const struct frame *frame = stack_client(site->stack);
    const char *type = type_name(site->type);
    const char *verb = site->traits & TRACE_FIRST_USE ? "first used" : "created";
    if (frame && frame->function && frame->file)
        return arena_format(arena, "%s %s at %s (%s:%u)", type, verb, frame->function,
                            path_base(frame->file), frame->line);
    if (frame && frame->function)
        return arena_format(arena, "%s %s at %s", type, verb, frame->function);
    if (frame && frame->module)
        return arena_format(arena, "%s %s at %s+0x%" PRIx64, type, verb, path_base(frame->module),
                            frame->offset);
    return arena_format(arena, "%s %s in unknown code", type, verb);
}

const char *site_name(const struct site *site)
{
    const struct model *model = site->stack->model;
    struct model_storage *storage = model->storage;
    if (!storage->site_names)
        storage->site_names = arena_allocate(&storage->arena, model->site_count, sizeof(char *));
    if (!storage->site_names[site->index])
        storage->site_names[site->index] = describe_site(site, &storage->arena);
    return storage->site_names[site->index];
}

const char *lock_name(const struct lock *lock)
{
    const struct module *module = lock->site->module;
    struct model_storage *storage = lock->model->storage;
    if (!module || lock->merged)
        return site_name(lock->site);
    if (!storage->lock_names)
        storage->lock_names =
            arena_allocate(&storage->arena, lock->model->lock_count, sizeof(char *));
    const char **name = &storage->lock_names[lock->index];
    if (!*name)
        *name = variable_name(lock->model, module, lock->address);
    if (!*name)
        *name = arena_format(&storage->arena, "%s+0x%" PRIx64, path_base(module->path),
                             lock->address - module->bias);
    return *name;
}
