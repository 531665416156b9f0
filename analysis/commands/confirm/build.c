#include "analysis/commands/confirm/build.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/commands/cli/console.h"
#include "analysis/commands/confirm/calls.h"
#include "analysis/symbols/names.h"

static bool stack_uses(const struct stack *stack, const struct module *module)
{
    for (size_t i = 0; stack && i < stack->depth; i++)
        if (stack->addresses[i].module == module)
            return true;
    return false;
}

/* An upgrade of libc only changes the outermost callers, which need not match. */
static bool matters(const struct finding *prediction, const struct module *module)
{
    if (frame_is_runtime(&(struct frame){.module = module->path}))
        return false;
    for (size_t i = 0; i < prediction->step_count; i++)
        if (stack_uses(prediction->steps[i].holds.stack, module) ||
            stack_uses(prediction->steps[i].wants.stack, module))
            return true;
    return false;
}

const struct module *build_module(const struct finding *prediction)
{
    const struct step *step = &prediction->steps[0];
    const struct stack *stack = step->wants.stack ? step->wants.stack : step->holds.stack;
    return stack && stack->depth ? stack->addresses[0].module : NULL;
}

static bool same_name(const char *a, const char *b)
{
    return strcmp(path_base(a), path_base(b)) == 0;
}

static void complain_of_build(const struct model *recorded, const char *path)
{
    complain("%s is from another build of %s; record this build with `lockscope run`, and give "
             "that trace",
             recorded->path, path);
}

bool build_check_program(const struct finding *prediction, const char *path)
{
    const struct model *model = prediction->model;
    char *real = realpath(path, NULL);
    bool same = true;
    for (size_t i = 0; same && i < model->module_count; i++) {
        const struct module *module = &model->modules[i];
        /* Without a build ID, a run cannot tell either: there is only the file's date to go by. */
        const char *file = module->build_id_size ? real : module->path;
        same = !file || !same_name(file, module->path) || !matters(prediction, module) ||
               !module_differs_from(model, module, file);
        if (!same)
            complain_of_build(model, file);
    }
    free(real);
    return same;
}

static bool same_build_in(const struct model *run, const struct module *module)
{
    for (size_t i = 0; i < run->module_count; i++)
        if (module_key(&run->modules[i]) == module_key(module))
            return true;
    return false;
}

enum build_evidence build_check_run(const struct finding *prediction, const struct model *run)
{
    const struct model *model = prediction->model;
    for (size_t i = 0; i < model->module_count; i++) {
        const struct module *module = &model->modules[i];
        if (same_build_in(run, module) || !matters(prediction, module))
            continue;
        for (size_t j = 0; j < run->module_count; j++)
            if (same_name(run->modules[j].path, module->path)) {
                complain_of_build(model, run->modules[j].path);
                return BUILD_OTHER;
            }
    }
    const struct module *module = build_module(prediction);
    return !module || same_build_in(run, module) ? BUILD_SAME : BUILD_UNSEEN;
}
