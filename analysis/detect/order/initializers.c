/* pthread_once, call_once and function-local statics. A once is a lock that the initializing thread
 * holds, so what it does inside is in the dependencies already. This adds the requests for it.
 *
 * Any caller could have been the first. That matters where the initializer asks for a lock that its
 * own caller held: a recursive mutex, or one that it releases for a while, as a Python extension
 * does with the GIL. One thread has then made the whole cycle, and any other can take either side.
 */
#include "analysis/detect/order/call_sites.h"
#include "analysis/detect/order/derived.h"

enum { MOST_STAND_INS = 8 };

/* Whether the call, by another thread, could come before the initializer has ended. */
static bool is_rival(struct derived *derived, const struct operation *call,
                     const struct operation *first)
{
    derived->budget.spent++;
    return call->kind == TRACE_OP_REQUEST && call->call.thread != first->call.thread &&
           !signal_separates(first, call) &&
           may_coincide(derived_relation(derived), &call->call, &first->call);
}

/* Has each other caller make the `inner` request, as if it had run the initializer. */
static void add_other_initializers(struct derived *derived, const struct operation *first,
                                   const struct operation *inner)
{
    const struct use *once = hold_of(&inner->call, first->call.wanted.lock);
    size_t added = 0;
    FOR_EACH_OPERATION (caller, operations_on(derived, once->lock)) {
        if (added == MOST_STAND_INS || !is_rival(derived, caller, first))
            continue;
        struct dependency call = caller->call;
        call.wanted = inner->call.wanted;
        derived_add(derived, call, once, (size_t)(inner->call.held + inner->call.held_count - once),
                    (struct derivation){.operation = inner, .is_inferred = true});
        added++;
    }
}

/* Code that finds a static initialized makes no call at all. A thread that took the outer lock at
 * the same place as the first one is taken to have gone on to the static. */
static void add_unseen_callers(struct derived *derived, const struct operation *first,
                               const struct use *outer)
{
    size_t frames = own_frame_count(outer->stack, first->call.wanted.stack), added = 0;
    FOR_EACH_OPERATION (request, operations_on(derived, outer->lock)) {
        if (added == MOST_STAND_INS || !is_rival(derived, request, first) ||
            !stack_begins_with(request->call.wanted.stack, outer->stack, frames))
            continue;
        struct dependency call = request->call;
        call.wanted = first->call.wanted;
        call.blocking_mode = TRACE_FOREVER;
        derived_add(derived, call, &request->call.wanted, 1,
                    (struct derivation){.operation = first, .is_inferred = true});
        added++;
    }
}

static void derive_from_once(struct derived *derived, const struct operation *first)
{
    const struct lock *once = first->call.wanted.lock;
    FOR_EACH_OPERATION (caller, operations_on(derived, once))
        if (caller->call.held_count && (caller == first || is_rival(derived, caller, first)))
            derived_add(derived, caller->call, NULL, 0, (struct derivation){.operation = caller});
    if (!first->call.held_count)
        return;
    FOR_EACH_OPERATION (inner, operations_by(derived, first->call.thread)) {
        const struct use *outer = inner->kind == TRACE_OP_REQUEST && hold_of(&inner->call, once)
                                      ? hold_of(&first->call, inner->call.wanted.lock)
                                      : NULL;
        derived->budget.spent++;
        if (!outer || inner->call.blocking_mode != TRACE_FOREVER)
            continue;
        add_other_initializers(derived, first, inner);
        if (once->site->traits & TRACE_STATIC_GUARD)
            add_unseen_callers(derived, first, outer);
    }
}

void derive_from_initializers(struct derived *derived)
{
    for (size_t i = 0; i < derived->operation_count && !budget_exhausted(&derived->budget); i++) {
        const struct operation *operation = derived->by_lock[i];
        if (operation->ran_initializer && operation->kind == TRACE_OP_REQUEST &&
            derived->is_ever_held[operation->call.wanted.lock->index])
            derive_from_once(derived, operation);
    }
}
