#include "analysis/commands/confirm/plan.h"

#include "analysis/base/memory.h"

uint64_t module_key(const struct module *module)
{
    return module ? plan_module_key(module->build_id, module->build_id_size, module->path) : 0;
}

static struct plan_call call_of(const struct use *use)
{
    const struct lock *lock = use->lock;
    const struct module *home = lock->merged ? NULL : lock->site->module;
    struct plan_call call = {
        .type = lock->type,
        .mode = use->mode,
        .lock = {module_key(home), home ? lock->address - home->bias : lock->address % PLAN_PAGE},
        .depth = (uint32_t)use->stack->depth,
        .site_depth = (uint32_t)use->stack->depth,
    };
    for (size_t i = 0; i < call.depth; i++) {
        const struct address *address = &use->stack->addresses[i];
        call.frames[i] = (struct plan_address){module_key(address->module),
                                               address->module ? address->offset : 0};
    }
    return call;
}

/* As for a finding's id, the code site ends in the function where the two stacks part. */
static void leave_out_common_callers(struct plan_call *hold, struct plan_call *want)
{
    uint32_t common = 0;
    while (common < hold->depth && common < want->depth &&
           plan_same_address(hold->frames[hold->depth - 1 - common],
                             want->frames[want->depth - 1 - common]))
        common++;
    if (common < hold->depth && common < want->depth) {
        hold->site_depth -= common;
        want->site_depth -= common;
    }
}

static bool same_use(const struct use *a, const struct use *b)
{
    return a->lock == b->lock && a->stack == b->stack && a->mode == b->mode;
}

/* The one that the step was made from, or its like with the fewest other locks held; or NULL. */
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

static const struct lock *offered_lock(const struct step *step)
{
    return step->holds.lock ? step->holds.lock : step->wants.lock;
}

/* The next in the ring, except where several threads share out a semaphore. */
static uint32_t next_participant(const struct finding *finding, size_t participant)
{
    for (size_t i = 1; i < finding->step_count; i++) {
        size_t next = (participant + i) % finding->step_count;
        if (offered_lock(&finding->steps[next]) == finding->steps[participant].wants.lock)
            return (uint32_t)next;
    }
    return (uint32_t)((participant + 1) % finding->step_count);
}

static void describe_participant(struct plan_participant *participant,
                                 const struct finding *finding, const struct step *step)
{
    participant->thread = step->thread;
    participant->want = call_of(&step->wants);
    participant->only_queues = !step->holds.lock;
    if (step->holds.lock) {
        const struct dependency *dependency = dependency_of(finding->model, step);
        participant->hold = call_of(&step->holds);
        leave_out_common_callers(&participant->hold, &participant->want);
        bool nested = dependency && !same_use(&dependency->held[0], &step->holds);
        participant->outermost = nested ? call_of(&dependency->held[0]) : participant->hold;
        participant->relock = dependency && dependency->relock;
    }
    /* A finding with several cases is about the code, whichever locks it is given. */
    struct plan_call *const calls[] = {&participant->outermost, &participant->hold,
                                       &participant->want};
    for (size_t i = 0; i < COUNT_OF(calls); i++)
        calls[i]->lock_matters = calls[i]->lock.module && finding->count == 1;
}

struct plan *plan_create(const struct finding *prediction)
{
    struct plan *plan = allocate(1, plan_size(prediction->step_count));
    plan->magic = PLAN_MAGIC;
    plan->participant_count = (uint32_t)prediction->step_count;
    for (size_t i = 0; i < prediction->step_count; i++) {
        describe_participant(&plan->participants[i], prediction, &prediction->steps[i]);
        plan->participants[i].next = next_participant(prediction, i);
    }
    return plan;
}

/* First the threads come as they like; then each participant leads in turn. */
void plan_set_strategy(struct plan *plan, uint64_t attempt, uint64_t delay_ns)
{
    plan->delay_ns = delay_ns;
    plan->leader = attempt ? (uint32_t)((attempt - 1) % plan->participant_count) : PLAN_NO_LEADER;
    plan->any_thread = attempt && (attempt - 1) / 2 % 2;
    plan->delays_partial_matches = attempt % 5 != 0;
}

static bool is_like(const struct plan_call *planned, const struct use *use)
{
    if (!use->lock)
        return false;
    struct plan_call call = call_of(use);
    return plan_match(planned, &call) != NO_MATCH;
}

static bool step_matches(const struct plan_participant *participant, const struct model *model,
                         const struct step *step)
{
    if (!is_like(&participant->want, &step->wants))
        return false;
    bool holds = participant->only_queues || is_like(&participant->hold, &step->holds);
    const struct thread *thread = model_thread(model, step->thread);
    /* A thread may have several units of a semaphore, and a step shows one. */
    for (size_t i = 0;
         thread && participant->hold.type == TRACE_SEMAPHORE && i < thread->hold_count; i++)
        holds |= is_like(&participant->hold, &thread->holds[i]);
    return holds;
}

static bool is_ring(const struct finding *hang)
{
    for (size_t i = 0; i < hang->step_count; i++)
        if (!hang->steps[i].wants.lock ||
            hang->steps[i].wants.lock != offered_lock(&hang->steps[(i + 1) % hang->step_count]))
            return false;
    return hang->step_count > 1;
}

bool plan_came_true(const struct plan *plan, const struct finding *hang)
{
    bool on_semaphore = false;
    for (const struct plan_participant *participant = plan->participants;
         participant < plan->participants + plan->participant_count; participant++) {
        size_t step = 0;
        while (step < hang->step_count &&
               !step_matches(participant, hang->model, &hang->steps[step]))
            step++;
        if (step == hang->step_count)
            return false;
        on_semaphore |= participant->want.type == TRACE_SEMAPHORE;
    }
    /* Until a semaphore has been posted, its cycle may only show as every thread being blocked. */
    return is_ring(hang) || (on_semaphore && hang->kind == FINDING_DEADLOCK);
}
