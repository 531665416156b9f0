#include "analysis/commands/confirm/calls.h"

#include "analysis/base/memory.h"

uint64_t module_key(const struct module *module)
{
    return module ? plan_module_key(module->build_id, module->build_id_size, module->path) : 0;
}

struct plan_call call_of(const struct use *use)
{
    const struct lock *lock = use->lock;
    struct plan_call call = {.mode = use->mode};
    if (lock) {
        const struct module *home = lock->merged ? NULL : lock->site->module;
        call.type = lock->type;
        call.lock = (struct plan_address){module_key(home), home ? lock->address - home->bias
                                                                 : lock->address % PLAN_PAGE};
    }
    for (size_t i = 0; use->stack && i < use->stack->depth && i < TRACE_MAX_FRAMES; i++) {
        const struct address *address = &use->stack->addresses[i];
        call.frames[call.depth++] = (struct plan_address){module_key(address->module),
                                                          address->module ? address->offset : 0};
    }
    call.site_depth = call.depth;
    return call;
}

/* As for a finding's id, the code site ends in the function where the two stacks part. If the hold
 * calls back into the program, as pthread_once() does, the site is the callback. */
static void leave_out_common_callers(struct plan_call *hold, struct plan_call *want)
{
    uint32_t common = 0;
    while (common < hold->depth && common < want->depth &&
           plan_same_address(hold->frames[hold->depth - 1 - common],
                             want->frames[want->depth - 1 - common]))
        common++;
    if (common < want->depth) {
        hold->site_depth -= common;
        want->site_depth -= common;
    }
}

static bool same_use(const struct use *a, const struct use *b)
{
    return a->lock == b->lock && a->stack == b->stack && a->mode == b->mode;
}

/* Of the dependencies that fit the step, the one with the fewest locks held; or NULL. */
static const struct dependency *dependency_of(const struct model *model, const struct step *step)
{
    const struct dependency *best = NULL;
    for (size_t i = 0; i < model->dependency_count; i++) {
        const struct dependency *dependency = &model->dependencies[i];
        if (dependency->thread->serial != step->thread ||
            !same_use(&dependency->wanted, &step->wants) ||
            (best && best->held_count <= dependency->held_count))
            continue;
        for (size_t j = 0; j < dependency->held_count; j++)
            if (same_use(&dependency->held[j], &step->holds))
                best = dependency;
    }
    return best;
}

struct step_calls step_calls(const struct finding *finding, const struct step *step)
{
    struct step_calls calls = {.hold = call_of(&step->holds), .want = call_of(&step->wants)};
    const struct lock *held = step->holds.lock;
    const struct dependency *dependency =
        held ? dependency_of(step_process(finding, step), step) : NULL;
    leave_out_common_callers(&calls.hold, &calls.want);
    if (step->signal) /* a handler's callers are whatever it interrupted */
        calls.want.site_depth = calls.want.depth > 0;
    bool nested = dependency && !same_use(&dependency->held[0], &step->holds);
    calls.outermost = nested ? call_of(&dependency->held[0]) : calls.hold;
    calls.has_hold = held && held->type != TRACE_LOADER;
    calls.relock = dependency && dependency->relock;
    calls.tries = dependency && dependency->blocking_mode == TRACE_TRY;

    /* A finding with several cases is about the code, whichever locks it is given. */
    struct plan_call *const each[] = {&calls.outermost, &calls.hold, &calls.want};
    for (size_t i = 0; i < COUNT_OF(each); i++)
        each[i]->lock_matters = each[i]->lock.module && finding->count == 1;
    return calls;
}
