#include "shim/steer/matching.h"

#include "shim/record/locks/holds.h"
#include "shim/record/stacks/modules.h"

enum { KNOWN_MODULES = 512 };

static PER_TRACE uint64_t module_keys[KNOWN_MODULES];

static uint64_t module_key(uint16_t number)
{
    uint64_t key = number < KNOWN_MODULES ? LOAD_RELAXED(module_keys[number]) : 0;
    const struct trace_module *module = key || !number ? NULL : module_numbered(number);
    if (!module)
        return key;
    key = plan_module_key(module->build_id, module->build_id_size, module->path);
    if (number < KNOWN_MODULES)
        STORE_RELAXED(module_keys[number], key);
    return key;
}

static struct plan_address address_of_lock(const struct trace_lock *lock)
{
    uint16_t number = (uint16_t)lock_site(lock)->module;
    const struct trace_module *module = number ? module_numbered(number) : NULL;
    if (!module)
        return (struct plan_address){0, lock->address % PLAN_PAGE};
    return (struct plan_address){module_key(number), lock->address - module->bias};
}

static void describe(struct plan_call *call, const struct trace_lock *lock, trace_ref ref,
                     enum trace_mode mode)
{
    const uint64_t offset_mask = (UINT64_C(1) << TRACE_FRAME_MODULE_SHIFT) - 1;
    const struct trace_stack *stack = ref ? record_at(ref) : NULL;
    call->type = lock_site(lock)->type;
    call->mode = mode;
    call->lock = address_of_lock(lock);
    call->depth = stack ? stack->depth : 0;
    for (uint32_t i = 0; i < call->depth; i++) {
        uint64_t module = module_key((uint16_t)(stack->frames[i] >> TRACE_FRAME_MODULE_SHIFT));
        call->frames[i] =
            (struct plan_address){module, module ? stack->frames[i] & offset_mask : 0};
    }
}

void candidate_before_request(struct candidate *candidate, const struct recorder *recorder,
                              const struct trace_lock *lock, trace_ref stack, enum trace_mode mode)
{
    candidate->recorder = recorder;
    candidate->point = PLAN_BEFORE_WANT;
    candidate->lock = lock;
    describe(&candidate->call, lock, stack, mode);
}

void candidate_at_hold(struct candidate *candidate, const struct recorder *recorder,
                       const struct trace_hold *hold, enum plan_point point)
{
    candidate_before_request(candidate, recorder, lock_of_tag(hold->tag), hold->stack,
                             hold_mode(hold));
    candidate->point = point;
}

static enum match best_hold(const struct plan_participant *participant,
                            const struct recorder *recorder, const struct trace_lock *offered)
{
    enum match best = NO_MATCH;
    for (uint32_t i = 0; i < recorder->depth && best != EXACT_MATCH; i++) {
        const struct trace_hold *hold = &recorder->holds[i];
        const struct trace_lock *lock = lock_of_tag(hold->tag);
        if ((offered && lock != offered) || hold_is_stale(hold))
            continue;
        struct plan_call call;
        describe(&call, lock, hold->stack, hold_mode(hold));
        enum match match = plan_match(&participant->hold, &call);
        best = match > best ? match : best;
    }
    return best;
}

enum match participant_match(const struct plan_participant *participant,
                             const struct candidate *candidate, const struct trace_lock *offered)
{
    if (participant->point != candidate->point)
        return NO_MATCH;
    if (candidate->point == PLAN_BEFORE_FORK)
        return EXACT_MATCH;
    bool at_hold = candidate->point != PLAN_BEFORE_WANT;
    enum match call =
        plan_match(at_hold ? &participant->hold : &participant->want, &candidate->call);
    if (call == NO_MATCH || at_hold || !participant->has_hold)
        return !offered || offered == candidate->lock ? call : NO_MATCH;
    enum match hold = best_hold(participant, candidate->recorder, offered);
    return hold < call ? hold : call;
}

bool participant_holds(const struct plan_participant *participant, const struct recorder *recorder)
{
    return participant->has_hold && best_hold(participant, recorder, NULL) != NO_MATCH;
}
