/* What locks and their creation sites are called. */
#include <inttypes.h>
#include <string.h>

#include "analysis/symbols/model_names.h"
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
    struct site_names *names = &names_of(model)->sites[site->index];
    if (!names->place)
        names->place = describe_site(site, &model->storage->arena);
    return names->place;
}

const char *lock_symbol_name(const struct lock *lock)
{
    const struct module *module = lock->site->module;
    if (!module || lock->merged)
        return site_name(lock->site);
    struct arena *arena = &lock->model->storage->arena;
    uint64_t offset = lock->address - module->bias, within = 0;
    struct model_names *names = names_of(lock->model);
    if (!names->variables)
        names->variables = arena_allocate(arena, lock->model->lock_count, sizeof *names->variables);
    const char **name = &names->variables[lock->index].symbol;
    if (*name)
        return *name;
    *name = binary_variable(binary_of(lock->model, module), offset, &within);
    if (!*name)
        *name = arena_format(arena, "%s+0x%" PRIx64, path_base(module->path), offset);
    else if (within)
        *name = arena_format(arena, "%s+0x%" PRIx64, *name, within);
    return *name;
}

const char *lock_name(const struct lock *lock)
{
    return lock_symbol_name(lock);
}

const char *lock_group_name(const struct lock *lock)
{
    return lock_name(lock);
}
