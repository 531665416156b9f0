/* Wrappers that try a lock and then block for it, as Chromium's and Mono's do. Once one has been
 * seen to fall back, each of its tries is a blocking request, and its two calls count as one code
 * site. */
#include <stdlib.h>

#include "analysis/base/numbering.h"
#include "analysis/detect/order/call_sites.h"
#include "analysis/detect/order/derived.h"

enum { MOST_WRAPPERS = 64 };

struct wrapper {
    const struct stack *try_stack, *block_stack;
    size_t try_frames, block_frames; /* those of the wrapper itself */
};

struct rewriting {
    struct derived *derived;
    struct wrapper *wrappers;
    size_t wrapper_count;
    enum { NOT_ASKED, GIVES_UP, FALLS_BACK } * tries; /* by stack */
    const struct stack **try_before;                  /* by stack; NULL unless it is a fallback */
};

static bool is_in_wrapper(const struct rewriting *rewriting, const struct stack *stack)
{
    for (size_t i = 0; i < rewriting->wrapper_count; i++)
        if (stack_begins_with(stack, rewriting->wrappers[i].try_stack,
                              rewriting->wrappers[i].try_frames))
            return true;
    return false;
}

static bool makes_same_call(const struct stack *stack, const struct stack *pattern, size_t frames)
{
    return stack->depth && pattern->depth &&
           stack->addresses[0].module == pattern->addresses[0].module &&
           stack->addresses[0].offset == pattern->addresses[0].offset &&
           stack_begins_with(stack, pattern, frames);
}

/* A wrapper that blocks by a tail call leaves only the return address into its caller. */
static bool may_be_fallback(const struct wrapper *wrapper, const struct stack *stack,
                            const struct numbering *return_addresses)
{
    size_t unused;
    if (wrapper->block_frames)
        return makes_same_call(stack, wrapper->block_stack, wrapper->block_frames);
    return stack->depth &&
           find_number(return_addresses, &stack->addresses[0].offset, sizeof(uint64_t), &unused);
}

static void pair_stacks(struct rewriting *rewriting, const struct wrapper *wrapper)
{
    const struct model *model = &rewriting->derived->model;
    const struct stack *end = model->stacks + model->stack_count, **tries = NULL;
    struct numbering callers = {0}, return_addresses = {0};
    size_t count = 0, number;
    for (const struct stack *stack = model->stacks; stack < end; stack++) {
        if (!makes_same_call(stack, wrapper->try_stack, wrapper->try_frames))
            continue;
        uint64_t key = hash_callers(stack, wrapper->try_frames);
        if (number_key(&callers, &key, sizeof key) == count)
            APPEND(tries, count) = stack;
        if (stack->depth > 1)
            number_key(&return_addresses, &stack->addresses[1].offset, sizeof(uint64_t));
    }
    for (const struct stack *stack = model->stacks; tries && stack < end; stack++) {
        if (!may_be_fallback(wrapper, stack, &return_addresses))
            continue;
        uint64_t key = hash_callers(stack, wrapper->block_frames);
        if (find_number(&callers, &key, sizeof key, &number))
            rewriting->try_before[stack->index] = tries[number];
    }
    numbering_free(&callers);
    numbering_free(&return_addresses);
    free(tries);
}

static bool falls_back(struct rewriting *rewriting, const struct stack *stack)
{
    if (rewriting->tries[stack->index] == NOT_ASKED)
        rewriting->tries[stack->index] = is_in_wrapper(rewriting, stack) ? FALLS_BACK : GIVES_UP;
    return rewriting->tries[stack->index] == FALLS_BACK;
}

static void rewrite(struct rewriting *rewriting, struct dependency *dependency)
{
    static const struct derivation derivation = {.falls_back = true};
    const struct stack *try_stack = rewriting->try_before[dependency->wanted.stack->index];
    if (try_stack)
        dependency->wanted.stack = try_stack;
    if (try_stack || (dependency->blocking_mode == TRACE_TRY &&
                      falls_back(rewriting, dependency->wanted.stack))) {
        dependency->blocking_mode = TRACE_FOREVER;
        dependency->derivation = &derivation;
    }
    struct use *held = NULL;
    for (size_t i = 0; i < dependency->held_count; i++) {
        try_stack = rewriting->try_before[dependency->held[i].stack->index];
        if (try_stack && !held)
            dependency->held = held = arena_copy(&rewriting->derived->arena, dependency->held,
                                                 dependency->held_count, sizeof *held);
        if (try_stack)
            held[i].stack = try_stack;
    }
}

static void rewrite_model(struct rewriting *rewriting)
{
    struct model *model = &rewriting->derived->model;
    struct arena *arena = &rewriting->derived->arena;
    rewriting->tries = arena_allocate(arena, model->stack_count, sizeof *rewriting->tries);
    rewriting->try_before = arena_allocate(arena, model->stack_count, sizeof(struct stack *));
    for (size_t i = 0; i < rewriting->wrapper_count; i++)
        pair_stacks(rewriting, &rewriting->wrappers[i]);

    model->dependencies = arena_copy(arena, model->dependencies, model->dependency_count,
                                     sizeof *model->dependencies);
    for (size_t i = 0; i < model->dependency_count; i++)
        rewrite(rewriting, &model->dependencies[i]);
    struct operation *originals = model->operations;
    model->operations = arena_copy(arena, originals, model->operation_count, sizeof *originals);
    for (size_t i = 0; i < model->operation_count; i++)
        if (model->operations[i].kind != TRACE_OP_FALLBACK)
            rewrite(rewriting, &model->operations[i].call);
}

void rewrite_fallbacks(struct derived *derived)
{
    struct rewriting rewriting = {.derived = derived};
    for (size_t i = 0; i < derived->model.operation_count; i++) {
        const struct operation *operation = &derived->model.operations[i];
        const struct stack *try_stack = operation->call.wanted.stack;
        if (operation->fallback && rewriting.wrapper_count < MOST_WRAPPERS &&
            !is_in_wrapper(&rewriting, try_stack))
            APPEND(rewriting.wrappers, rewriting.wrapper_count) = (struct wrapper){
                try_stack, operation->fallback, own_frame_count(try_stack, operation->fallback),
                own_frame_count(operation->fallback, try_stack)};
    }
    if (rewriting.wrapper_count)
        rewrite_model(&rewriting);
    free(rewriting.wrappers);
}
