/* A model's stacks as frames, worked out when they are first asked for. */
#include <string.h>

#include "analysis/symbols/model_names.h"
#include "analysis/symbols/names.h"

static void warn_of_module(struct model *model, const struct module *module,
                           enum module_match match)
{
    const char *problem = "cannot be read";
    if (match == MODULE_REBUILT)
        problem = module->build_id_size ? "was rebuilt since the recording (its build ID differs)"
                                        : "has no build ID and was changed since the recording";
    if (match != MODULE_FOUND && strchr(module->path, '/')) /* the vDSO has no file */
        model_note(model, arena_format(&model->storage->arena,
                                       "%s %s, so its code is shown as offsets: give --sysroot a "
                                       "directory that has the recorded build",
                                       module->path, problem));
}

static void release_names(struct model *model)
{
    struct model_names *names = model->storage->names;
    for (size_t i = 0; i < names->module_count; i++)
        if (names->binaries[i])
            binary_release(names->binaries[i]);
    numbering_free(&names->wrappers);
    model->storage->names = NULL;
}

struct model_names *names_of(const struct model *model)
{
    struct model_storage *storage = model->storage;
    struct arena *arena = &storage->arena;
    if (!storage->names) {
        storage->release_names = release_names;
        storage->names = arena_allocate(arena, 1, sizeof *storage->names);
        *storage->names = (struct model_names){
            .module_count = model->module_count,
            .binaries = arena_allocate(arena, model->module_count, sizeof(struct binary *)),
            .stacks = arena_allocate(arena, model->stack_count, sizeof(struct shown_stack)),
            .sites = arena_allocate(arena, model->site_count, sizeof(struct site_names)),
        };
    }
    return storage->names;
}

struct binary *binary_of(struct model *model, const struct module *module)
{
    struct binary **binary = &names_of(model)->binaries[module - model->modules];
    if (!*binary) {
        *binary = binary_acquire(model, module, model->storage->sysroot);
        warn_of_module(model, module, binary_match(*binary));
    }
    return *binary;
}

/* Returns how many frames there are, and stores them unless `into` is NULL. */
static size_t list_frames(const struct stack *stack, struct frame *into)
{
    size_t total = 0;
    for (size_t i = 0; i < stack->depth; i++) {
        const struct address *address = &stack->addresses[i];
        const struct frame unknown = {.offset = address->offset};
        const struct frame *frames = &unknown;
        size_t count = 1;
        if (address->module)
            frames =
                binary_frames(binary_of(stack->model, address->module), address->offset, &count);
        if (into)
            memcpy(into + total, frames, count * sizeof *frames);
        total += count;
    }
    return total;
}

const struct frame *stack_frames(const struct stack *stack, size_t *count)
{
    struct model_storage *storage = stack->model->storage;
    struct shown_stack *shown = &names_of(stack->model)->stacks[stack->index];
    if (!shown->frames) {
        struct frame *frames =
            arena_allocate(&storage->arena, list_frames(stack, NULL), sizeof *frames);
        *shown = (struct shown_stack){frames, list_frames(stack, frames)};
    }
    *count = shown->count;
    return shown->frames;
}

static bool starts_with_any(const char *text, const char *const *prefixes, size_t count)
{
    for (size_t i = 0; text && i < count; i++)
        if (strncmp(text, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

bool frame_is_runtime(const struct frame *frame)
{
    static const char *const modules[] = {
        "libc.so.", "libpthread.so.", "ld-linux-", "libstdc++.so.", "libc++.so.", "libgcc_s.so.",
    };
    static const char *const functions[] = {"std::", "__gthread_", "__gnu_cxx::", "__glibcxx_"};
    /* An inlined template may have no qualified name, but its file tells. */
    return starts_with_any(frame->module ? path_base(frame->module) : NULL, modules,
                           COUNT_OF(modules)) ||
           starts_with_any(frame->function, functions, COUNT_OF(functions)) ||
           (frame->function && strcmp(frame->function, "_start") == 0) ||
           (frame->file && strstr(frame->file, "/include/c++/"));
}

/* The frames beyond it may never be shown, so they are left alone if possible. */
const struct frame *stack_caller(const struct stack *stack)
{
    for (size_t i = 0; i < stack->depth && stack->addresses[i].module; i++) {
        const struct address *address = &stack->addresses[i];
        size_t count;
        const struct frame *frames =
            binary_frames(binary_of(stack->model, address->module), address->offset, &count);
        for (size_t j = 0; j < count; j++)
            if (!frame_is_runtime(&frames[j]))
                return &frames[j];
    }
    size_t count;
    const struct frame *frames = stack_frames(stack, &count);
    for (size_t i = 0; i < count; i++)
        if (!frame_is_runtime(&frames[i]))
            return &frames[i];
    return count ? frames : NULL;
}
