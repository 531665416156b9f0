/* A model's stacks as frames, worked out when they are first asked for. */
#include <stdlib.h>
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
    numbering_free(&names->operand_keys);
    free(names->operands);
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
            .stacks = arena_allocate(arena, model->stack_count + storage->spare,
                                     sizeof(struct shown_stack)),
            .sites = arena_allocate(arena, model->site_count + storage->spare,
                                    sizeof(struct site_names)),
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

const struct frame *walk_next(struct frame_walk *walk)
{
    const struct stack *stack = walk->stack;
    if (walk->next_frame == walk->frame_count) {
        if (walk->next_address == stack->depth)
            return NULL;
        const struct address *address = &stack->addresses[walk->next_address++];
        walk->next_frame = 0;
        walk->frame_count = 1;
        if (address->module)
            walk->frames = binary_frames(binary_of(stack->model, address->module), address->offset,
                                         &walk->frame_count);
        else
            walk->frames =
                arena_copy(&stack->model->storage->arena,
                           &(struct frame){.offset = address->offset}, 1, sizeof(struct frame));
    }
    return &walk->frames[walk->next_frame++];
}

const struct frame *stack_frames(const struct stack *stack, size_t *count)
{
    struct shown_stack *shown = &names_of(stack->model)->stacks[stack->index];
    if (!shown->frames) {
        size_t total = 0;
        for (struct frame_walk walk = {.stack = stack}; walk_next(&walk);)
            total++;
        struct frame *frames = arena_allocate(&stack->model->storage->arena, total, sizeof *frames);
        struct frame_walk walk = {.stack = stack};
        for (struct frame *frame = frames; frame < frames + total; frame++) {
            *frame = *walk_next(&walk);
            frame->signal |= !frame->inlined && stack->addresses[walk.next_address - 1].signal;
        }
        shown->frames = frames;
        shown->count = total;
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
    /* Before glibc 2.34, its files are named after its version. */
    static const char *const modules[] = {
        "libc.so.", "libc-2.",       "libpthread.so.", "libpthread-2.", "ld-linux-",
        "ld-2.",    "libstdc++.so.", "libc++.so.",     "libgcc_s.so.",
    };
    static const char *const functions[] = {"std::", "__gthread_", "__gnu_cxx::", "__glibcxx_"};
    /* An inlined template may have no qualified name, but its file tells. */
    return starts_with_any(frame->module ? path_base(frame->module) : NULL, modules,
                           COUNT_OF(modules)) ||
           starts_with_any(frame->function, functions, COUNT_OF(functions)) ||
           (frame->function && strcmp(frame->function, "_start") == 0) ||
           (frame->file && strstr(frame->file, "/include/c++/"));
}

bool frame_is_library(const struct frame *frame)
{
    static const char *const modules[] = {"linux-vdso.so", "libabsl_", "libtbb.so", "libgomp.so"};
    /* The lock libraries', glibc's where it is linked statically, Go's and Rust's. */
    static const char *const functions[] = {
        "runtime.",
        "sync.",
        "absl::",
        "tbb::",
        "g_mutex_",
        "g_cond_",
        "g_rw_lock_",
        "g_rec_mutex_",
        "g_once_",
        "__pthread_",
        "___pthread_",
        "__lll_",
        "__futex_",
        "__libc_",
        "__GI_",
        "_IO_",
        "__clone",
        "futex_wait",
        "lll_mutex_",
        "<std::",
        "<core::",
        "<alloc::",
        "core::ops::function::",
        "core::ptr::",
        "core::panic",
        "alloc::boxed::",
        "__rust_",
    };
    return frame_is_runtime(frame) ||
           starts_with_any(frame->function, functions, COUNT_OF(functions)) ||
           starts_with_any(frame->module ? path_base(frame->module) : NULL, modules,
                           COUNT_OF(modules)) ||
           (frame->file && strncmp(frame->file, "/rustc/", strlen("/rustc/")) == 0);
}

const struct frame *stack_caller(const struct stack *stack)
{
    struct frame_walk walk = {.stack = stack};
    const struct frame *innermost = walk_next(&walk), *frame = innermost;
    while (frame && frame_is_runtime(frame))
        frame = walk_next(&walk);
    return frame ? frame : innermost;
}
