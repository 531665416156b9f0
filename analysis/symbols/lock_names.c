/* What locks and their sites are called. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/symbols/frame_labels.h"
#include "analysis/symbols/model_names.h"
#include "analysis/symbols/names.h"

static const char *origin_verb(const struct site *site)
{
    if (site->awaited)
        return "waited for";
    return site->traits & TRACE_FIRST_USE ? "first used" : "created";
}

static const char *describe_site(const struct site *site, const char *noun,
                                 const struct frame *frame, const char *function)
{
    struct arena *arena = &site->stack->model->storage->arena;
    const char *verb = origin_verb(site);
    if (function && frame->file)
        return arena_format(arena, "%s %s at %s (%s:%u)", noun, verb, function,
                            path_base(frame->file), frame->line);
    if (function)
        return arena_format(arena, "%s %s at %s", noun, verb, function);
    if (frame && frame->module)
        return arena_format(arena, "%s %s at %s+0x%" PRIx64, noun, verb, path_base(frame->module),
                            frame->offset);
    return arena_format(arena, "%s %s in unknown code", noun, verb);
}

static struct site_names *names_of_site(const struct site *site)
{
    return &names_of(site->stack->model)->sites[site->index];
}

static const struct frame *first_named_caller(const struct stack *stack, const struct frame *client)
{
    struct frame_walk walk = {.stack = stack};
    const struct frame *frame;
    while ((frame = walk_next(&walk)) && (frame->offset != client->offset || frame->function))
        continue;
    while (frame && (!frame->function || frame_is_library(frame) || frame_is_wrapper(frame)))
        frame = walk_next(&walk);
    return frame;
}

/* In stripped code, the nearest exported caller says which part of the program a call is in. All
 * sites of that call must agree on it, or else one kind of lock would get several names. */
static void find_named_callers(const struct model *model)
{
    struct numbering calls = {0};
    const struct frame **callers = allocate(model->site_count, sizeof(const struct frame *));
    size_t *call_of = allocate(model->site_count, sizeof *call_of); /* plus 1 */
    for (size_t i = 0; i < model->site_count; i++) {
        const struct frame *client = stack_client(model->sites[i].stack);
        if (!client || client->function)
            continue;
        const struct frame *caller = first_named_caller(model->sites[i].stack, client);
        uint64_t key = frame_function_key(client);
        size_t known = calls.count, call = number_key(&calls, &key, sizeof key);
        if (call == known)
            callers[call] = caller;
        else if (!caller ||
                 (callers[call] && strcmp(caller->function, callers[call]->function) != 0))
            callers[call] = NULL;
        call_of[i] = call + 1;
    }
    for (size_t i = 0; i < model->site_count; i++)
        names_of(model)->sites[i].named_caller = call_of[i] ? callers[call_of[i] - 1] : NULL;
    names_of(model)->knows_named_callers = true;
    numbering_free(&calls);
    free(callers);
    free(call_of);
}

/* The program does not write an anonymous namespace, so its names should not have one. */
static const char *without_anonymous(struct arena *arena, const char *name)
{
    static const char scope[] = "(anonymous namespace)::";
    for (const char *at; name && (at = strstr(name, scope));)
        name = arena_format(arena, "%.*s%s", (int)(at - name), name, at + strlen(scope));
    return name;
}

static const char *describe_client(const struct site *site, const char *noun)
{
    const struct model *model = site->stack->model;
    const struct frame *frame = stack_client(site->stack);
    char *function = frame && frame->function ? frame_function(frame) : NULL;
    const char *name = describe_site(site, noun, frame, function);
    if (!function && !names_of(model)->knows_named_callers)
        find_named_callers(model);
    if (!function && names_of_site(site)->named_caller) {
        function = frame_function(names_of_site(site)->named_caller);
        name = arena_format(&model->storage->arena, "%s under %s", name, function);
    }
    free(function);
    return without_anonymous(&model->storage->arena, name);
}

const char *site_name(const struct site *site)
{
    struct site_names *names = names_of_site(site);
    if (!names->place)
        names->place = describe_client(site, type_name(site->type));
    return names->place;
}

static const char *name_by_site(const struct site *site)
{
    struct site_names *names = names_of_site(site);
    if (names->name)
        return names->name;
    struct operand operand = site_operand(site);
    struct arena *arena = &site->stack->model->storage->arena;
    if (operand.kind == OPERAND_EXPRESSION)
        names->name = describe_client(
            site, arena_format(arena, "%s %s", type_name(site->type), operand.name));
    else
        names->name = operand.name ? operand.name : site_name(site);
    return names->name;
}

static bool is_variable(const struct lock *lock)
{
    return lock->site->module && !lock->merged;
}

static struct variable_names *names_of_variable(const struct lock *lock)
{
    struct model_names *names = names_of(lock->model);
    const struct model *model = lock->model;
    if (!names->variables) {
        names->variables =
            arena_allocate(&model->storage->arena, model->lock_count, sizeof *names->variables);
        for (size_t i = 0; i < model->lock_count; i++)
            names->sites[model->locks[i].site->index].lock_count++;
    }
    return &names->variables[lock->index];
}

const char *lock_symbol_name(const struct lock *lock)
{
    const struct site *site = lock->site;
    if (lock->description)
        return lock->description;
    if (!is_variable(lock)) {
        struct site_names *names = names_of_site(site);
        const struct frame *frame = names->symbol ? NULL : stack_client_by_name(site->stack);
        if (!names->symbol)
            names->symbol =
                describe_site(site, type_name(site->type), frame, frame ? frame->function : NULL);
        return names->symbol;
    }
    struct arena *arena = &lock->model->storage->arena;
    uint64_t offset = lock->address - site->module->bias, within = 0;
    const char **name = &names_of_variable(lock)->symbol;
    if (*name)
        return *name;
    *name = binary_variable(binary_of(lock->model, site->module), offset, &within);
    if (!*name)
        *name = arena_format(arena, "%s+0x%" PRIx64, path_base(site->module->path), offset);
    else if (within)
        *name = arena_format(arena, "%s+0x%" PRIx64, *name, within);
    return *name;
}

static const struct variable_names *name_variable(const struct lock *lock)
{
    static const char guard[] = "guard variable for ";
    struct variable_names *names = names_of_variable(lock);
    if (names->name)
        return names;
    struct arena *arena = &lock->model->storage->arena;
    struct binary *binary = binary_of(lock->model, lock->site->module);
    uint64_t offset = lock->address - lock->site->module->bias, within = 0;
    const char *variable = without_anonymous(arena, binary_variable(binary, offset, &within));
    if (variable && strncmp(variable, guard, strlen(guard)) == 0) {
        names->name = names->group =
            arena_format(arena, "the initializer of %s", variable + strlen(guard));
        return names;
    }
    struct variable_path path = binary_variable_path(binary, offset);
    if (variable && path.exact) {
        names->name = arena_format(arena, "%s%s", variable, path.exact);
        names->group = arena_format(arena, "%s%s", variable, path.group);
        return names;
    }
    names->name = names->group = without_anonymous(arena, lock_symbol_name(lock));
    if (names_of_site(lock->site)->lock_count > 1) /* probably an array */
        names->group = variable ? variable : site_name(lock->site);
    return names;
}

const char *lock_name(const struct lock *lock)
{
    if (lock->description)
        return lock->description;
    if (lock->type == TRACE_LOADER)
        return lock->site->traits & TRACE_RECURSIVE ? "the loader's lock"
                                                    : "the loader's list lock";
    return is_variable(lock) ? name_variable(lock)->name : name_by_site(lock->site);
}

const char *lock_group_name(const struct lock *lock)
{
    return is_variable(lock) && !lock->description && lock->type != TRACE_LOADER
               ? name_variable(lock)->group
               : lock_name(lock);
}
