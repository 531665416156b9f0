/* What a lock is called, what ran it, and what it was used as. */
#include <inttypes.h>
#include <string.h>

#include "analysis/trace/storage.h"

const char *type_name(enum trace_type type)
{
    static const char *const names[TRACE_TYPES] = {
        [TRACE_MUTEX] = "mutex",     [TRACE_RWLOCK] = "rwlock",     [TRACE_SEMAPHORE] = "semaphore",
        [TRACE_BARRIER] = "barrier", [TRACE_SPINLOCK] = "spinlock", [TRACE_CONDITION] = "condition",
    };
    return names[type];
}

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

static const char *chosen_algorithm(const struct lock *lock)
{
    bool replaceable = lock->type < COUNT_OF(lock->model->algorithms);
    return replaceable ? lock->model->algorithms[lock->type] : "native";
}

const char *lock_native_reason(const struct lock *lock)
{
    unsigned traits = lock->site->traits;
    if (strcmp(chosen_algorithm(lock), "native") == 0)
        return NULL;
    /* glibc marks every robust mutex as process-shared, so that comes last. */
    if (traits & TRACE_ROBUST)
        return "robust";
    if (traits & TRACE_PRIORITY_INHERIT)
        return "priority-inheriting";
    if (traits & TRACE_PRIORITY_PROTECT)
        return "priority-protected";
    return traits & TRACE_PROCESS_SHARED ? "process-shared" : NULL;
}

const char *lock_algorithm(const struct lock *lock)
{
    return lock_native_reason(lock) ? "native" : chosen_algorithm(lock);
}

bool lock_is_held_kind(const struct lock *lock)
{
    const unsigned usage = TRACE_POSTED_BY_TAKER | TRACE_HANDED_OVER | TRACE_POSTED_UNDER_GUARD;
    if (lock->type == TRACE_SEMAPHORE)
        return (lock->flags & usage) == TRACE_POSTED_BY_TAKER;
    return lock->type != TRACE_BARRIER && lock->type != TRACE_CONDITION;
}

bool lock_is_idle_kind(const struct lock *lock)
{
    if (lock->type != TRACE_SEMAPHORE)
        return lock->type == TRACE_CONDITION;
    return lock->flags & TRACE_HANDED_OVER ||
           (lock->initial == 0 && !(lock->flags & TRACE_POSTED_BY_TAKER));
}
