/* Finds the program's own lock wrappers, so that a report can name their callers instead.
 *
 * A name such as `Mutex::Lock` gives one away. So does the trace: a wrapper is the innermost frame
 * of the program for unrelated locks, and has several callers. Each round of the search marks such
 * frames, which makes their callers the innermost ones for the next. */
#include <stdlib.h>
#include <string.h>

#include "analysis/symbols/model_names.h"
#include "analysis/symbols/names.h"
#include "analysis/symbols/vocabulary.h"

enum { MOST_ROUNDS = 4, FEW = 3, MANY = 8 };

/* Counts distinct values, up to MANY. */
struct tally {
    uint64_t values[MANY];
    size_t count;
};

struct candidate {
    const struct frame *frame;
    bool is_outer;                 /* it calls a wrapper */
    struct tally creators, takers; /* its callers, when it makes and when it takes a lock */
    struct tally kinds;            /* of the locks that it takes, where that is known */
    struct tally locks;
};

/* A stack's innermost frame that is not yet known to be a wrapper, and its caller. */
struct stack_ends {
    bool known;
    size_t candidate;      /* plus 1; 0 for none */
    uint64_t call, caller; /* the caller is 0 if it is not the program's */
};

struct search {
    struct model *model;
    struct numbering keys;
    struct candidate *candidates; /* by key */
    struct stack_ends *ends;      /* by stack */
};

static void tally(struct tally *tally, uint64_t value)
{
    for (size_t i = 0; i < tally->count; i++)
        if (tally->values[i] == value)
            return;
    if (value && tally->count < MANY)
        tally->values[tally->count++] = value;
}

static bool is_marked(const struct model *model, const struct frame *frame)
{
    uint64_t key = frame_function_key(frame);
    size_t number;
    return find_number(&names_of(model)->wrappers, &key, sizeof key, &number);
}

static const struct stack_ends *ends_of(struct search *search, const struct stack *stack)
{
    struct stack_ends *ends = &search->ends[stack->index];
    if (ends->known)
        return ends;
    ends->known = true;
    struct frame_walk walk = {.stack = stack};
    const struct frame *frame;
    bool is_outer = false;
    while ((frame = walk_next(&walk)) &&
           (frame_is_library(frame) || frame_is_wrapper(frame) || is_marked(search->model, frame)))
        is_outer |= !frame_is_library(frame);
    if (!frame)
        return ends;
    uint64_t key = frame_function_key(frame);
    size_t count = search->keys.count, number = number_key(&search->keys, &key, sizeof key);
    if (number == count)
        APPEND(search->candidates, count) = (struct candidate){.frame = frame};
    search->candidates[number].is_outer |= is_outer;
    ends->candidate = number + 1;
    ends->call = hash_number(key, frame->line ? frame->line : frame->offset);
    const struct frame *caller = walk_next(&walk);
    if (caller && !frame_is_library(caller))
        ends->caller = frame_function_key(caller);
    return ends;
}

/* Equal for the locks of one variable or creating line. 0 for a lock that is known only by its
 * first use, which says nothing about what it is related to. */
static uint64_t kind_of(struct search *search, const struct lock *lock)
{
    const struct module *module = lock->site->module;
    uint64_t within = 0;
    if (module && !lock->merged) {
        binary_variable(binary_of(search->model, module), lock->address - module->bias, &within);
        return lock->address - within;
    }
    return lock->site->traits & TRACE_FIRST_USE ? 0 : ends_of(search, lock->site->stack)->call;
}

static void add_use(struct search *search, const struct lock *lock, const struct stack *stack,
                    bool creates)
{
    const struct stack_ends *ends = ends_of(search, stack);
    if (!ends->candidate || !ends->caller || lock->type == TRACE_ONCE || lock->type == TRACE_LOADER)
        return;
    uint64_t kind = creates || search->candidates[ends->candidate - 1].kinds.count >= MANY
                        ? 0
                        : kind_of(search, lock);
    struct candidate *candidate = &search->candidates[ends->candidate - 1];
    tally(creates ? &candidate->creators : &candidate->takers, ends->caller);
    tally(&candidate->kinds, kind);
    tally(&candidate->locks, lock->index + 1);
}

static void add_uses(struct search *search)
{
    const struct model *model = search->model;
    for (const struct lock *lock = model->locks; lock < model->locks + model->lock_count; lock++) {
        const struct waiting *waiting = lock->waiting;
        add_use(search, lock, lock->site->stack, !(lock->site->traits & TRACE_FIRST_USE));
        for (size_t i = 0; waiting && i < waiting->waiter_count; i++)
            add_use(search, lock, waiting->waiters[i].stack, false);
        for (size_t i = 0; waiting && i < waiting->holder_count; i++)
            add_use(search, lock, waiting->holders[i].stack, false);
    }
    for (size_t d = 0; d < model->dependency_count; d++) {
        const struct dependency *dependency = &model->dependencies[d];
        add_use(search, dependency->wanted.lock, dependency->wanted.stack, false);
        for (size_t i = 0; i < dependency->held_count; i++)
            add_use(search, dependency->held[i].lock, dependency->held[i].stack, false);
    }
}

/* A member function says by its class what its lock is for, and what calls a wrapper is seldom one
 * itself. Both need more evidence than a plain function that calls pthread. */
static bool is_wrapper(const struct candidate *candidate)
{
    const char *function = candidate->frame->function;
    bool needs_more_evidence = candidate->is_outer || (function && strstr(function, "::"));
    size_t takers = candidate->takers.count;
    if (candidate->creators.count >= (needs_more_evidence ? MANY : 2))
        return true;
    return (takers >= FEW && candidate->kinds.count >= FEW) ||
           (takers >= MANY && candidate->locks.count >= MANY && !needs_more_evidence);
}

static bool mark_wrappers(struct model *model)
{
    struct search search = {.model = model,
                            .ends = allocate(model->stack_count, sizeof *search.ends)};
    bool found = false;
    add_uses(&search);
    for (size_t i = 0; search.candidates && i < search.keys.count; i++) {
        if (is_wrapper(&search.candidates[i])) {
            number_key(&names_of(model)->wrappers, search.keys.keys[i], sizeof(uint64_t));
            found = true;
        }
    }
    free(search.ends);
    free(search.candidates);
    numbering_free(&search.keys);
    return found;
}

bool trace_shows_wrapper(struct model *model, const struct frame *frame)
{
    struct model_names *names = names_of(model);
    for (size_t round = 0; !names->knows_wrappers && round < MOST_ROUNDS; round++)
        names->knows_wrappers = !mark_wrappers(model);
    names->knows_wrappers = true;
    return names->wrappers.count && is_marked(model, frame);
}

bool frame_is_wrapper(const struct frame *frame)
{
    return is_wrapper_name(frame->function, false);
}

const struct frame *stack_client_by_name(const struct stack *stack)
{
    struct frame_walk walk = {.stack = stack};
    for (const struct frame *frame; (frame = walk_next(&walk));)
        if (!frame_is_runtime(frame) && !is_wrapper_name(frame->function, true))
            return frame;
    return stack_caller(stack);
}

const struct frame *stack_client(const struct stack *stack)
{
    struct shown_stack *shown = &names_of(stack->model)->stacks[stack->index];
    struct frame_walk walk = {.stack = stack};
    const struct frame *outermost_wrapper = NULL;
    for (const struct frame *frame; !shown->client && (frame = walk_next(&walk));) {
        if (frame_is_library(frame) || frame->signal)
            continue;
        if (frame_is_wrapper(frame) || trace_shows_wrapper(stack->model, frame))
            outermost_wrapper = frame;
        else
            shown->client = frame;
    }
    if (!shown->client)
        shown->client = outermost_wrapper ? outermost_wrapper : stack_caller(stack);
    return shown->client;
}
