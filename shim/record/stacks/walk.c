#include "shim/record/stacks/walk.h"

#include <pthread.h>

#include "shim/platform/frame_pointer.h"
#include "shim/platform/startup.h"
#include "shim/platform/syscall.h"
#include "shim/record/stacks/frames.h"

enum { MOST_STACK_BYTES = 8 << 20 };

struct walk {
    const struct stack_bounds *bounds;
    struct walk_result *result;
    uintptr_t sp, fp, return_address;
    /* The word that `fp` came from, until a rule uses it. Only then is it an input, since most code
     * keeps other values in that register. */
    const uintptr_t *unused_fp;
    uintptr_t link_address; /* just after a signal frame: where it saved the link register */
    uintptr_t readable_page;
};

static pthread_t first_thread;

void walk_configure(void)
{
    first_thread = pthread_self();
}

static uintptr_t page_of(uintptr_t address)
{
    return address & -(uintptr_t)PAGE_BYTES;
}

/* The arguments lie at the top of the first thread's stack, and any other thread's descriptor at
 * the top of its own. Everything readable below that, without a gap, is taken to be the stack. */
static void extend_bounds(struct stack_bounds *bounds, uintptr_t sp)
{
    if (!bounds->high) {
        pthread_t self = pthread_self();
        bounds->low = page_of(self == first_thread ? (uintptr_t)initial_stack : (uintptr_t)self);
        bounds->high = bounds->low + PAGE_BYTES;
    }
    while (!bounds->reached_bottom && sp < bounds->low && bounds->high - sp < MOST_STACK_BYTES) {
        bounds->reached_bottom = !memory_is_readable(bounds->low - PAGE_BYTES);
        bounds->low -= bounds->reached_bottom ? 0 : PAGE_BYTES;
    }
}

/* Unwind tables can be wrong, and a coroutine's stack ends in whatever lies beyond it. */
static bool read_word(struct walk *walk, uintptr_t address, uintptr_t *value)
{
    if (!page_of(address) || address % sizeof *value)
        return false;
    if (!is_within(walk->bounds, address) && page_of(address) != walk->readable_page) {
        if (!memory_is_readable(address))
            return false;
        walk->readable_page = page_of(address);
    }
    *value = *(const uintptr_t *)address;
    return true;
}

static void add_input(struct walk *walk, const uintptr_t *word)
{
    walk->result->inputs[walk->result->input_count++] = word;
}

static bool read_input(struct walk *walk, uintptr_t address, uintptr_t *value)
{
    if (!read_word(walk, address, value))
        return false;
    add_input(walk, (const uintptr_t *)address);
    return true;
}

/* 0 if the base is unknown. */
static uintptr_t locate(struct walk *walk, enum frame_base base, int32_t offset,
                        uintptr_t caller_sp)
{
    if (base == BASE_SP)
        return walk->sp + offset;
    if (base == BASE_CALLER)
        return caller_sp + offset;
    if (base == BASE_LINK)
        return walk->link_address;
    if (base != BASE_FP)
        return 0;
    if (walk->unused_fp)
        add_input(walk, walk->unused_fp);
    walk->unused_fp = NULL;
    return walk->fp ? walk->fp + offset : 0;
}

/* Moves to the caller's frame. Only an interrupted leaf function may have a frame of no bytes. */
static bool step(struct walk *walk, const struct frame_rule *rule)
{
    uintptr_t least_sp = rule->return_base == BASE_LINK ? walk->sp : walk->sp + 1;
    uintptr_t sp = locate(walk, rule->sp_base, rule->sp_offset, 0);
    if (!sp || (rule->sp_is_loaded ? !read_input(walk, sp, &sp) : sp < least_sp))
        return false;
    uintptr_t place = locate(walk, rule->return_base, rule->return_offset, sp);
    uintptr_t word;
    if (!read_input(walk, place, &word))
        return false;
    /* A signal frame holds the interrupted instruction itself, not the one after a call. */
    walk->return_address = code_address(word) + rule->is_signal_frame;
    walk->link_address =
        HAS_LINK_REGISTER && rule->is_signal_frame ? place + SIGNAL_LINK_OFFSET : 0;
    if (rule->fp_base != BASE_SAME) {
        place = locate(walk, rule->fp_base, rule->fp_offset, sp);
        walk->fp = 0;
        walk->unused_fp = read_word(walk, place, &walk->fp) ? (const uintptr_t *)place : NULL;
    }
    walk->sp = sp;
    return true;
}

/* On a coroutine's stack, a word that led to no known code may lie beyond the stack's end, and be
 * unmapped before the next call. */
static void drop_unsafe_inputs(struct walk *walk, uint32_t first_unproven, const uintptr_t *fp)
{
    struct walk_result *result = walk->result;
    for (uint32_t i = first_unproven; i < result->input_count; i++)
        if (result->inputs[i] != fp && !is_within(walk->bounds, (uintptr_t)result->inputs[i]) &&
            page_of((uintptr_t)result->inputs[i]) != page_of(walk->sp))
            result->input_count = i;
}

void walk_stack(struct caller caller, const uintptr_t *fp, struct stack_bounds *bounds,
                struct walk_result *result)
{
    struct walk walk = {
        .bounds = bounds,
        .result = result,
        .sp = (uintptr_t)caller.sp,
        .fp = *fp,
        .return_address = code_address(caller_return_address(caller)),
        .unused_fp = fp,
        .readable_page = page_of((uintptr_t)(caller.sp - 1)),
    };
    extend_bounds(bounds, walk.sp);
    result->depth = result->input_count = 0;
    result->flags = TRACE_STACK_CUT;

    uint32_t proven_inputs = 0;
    uintptr_t proven_sp = walk.sp;
    uintptr_t guessed_from = 0; /* the frame that the last step left by its frame pointer */
    for (unsigned steps = 0; steps < MOST_STEPS; steps++) {
        struct frame_facts facts = frame_facts(walk.return_address);
        bool is_signal_frame = facts.rule.is_signal_frame;
        if (steps > 0 && !is_signal_frame &&
            (!facts.in_module ||
             (guessed_from && !frame_may_return_to(guessed_from, walk.return_address))))
            break;
        proven_inputs = result->input_count;
        proven_sp = walk.sp;
        if (!facts.ours)
            result->frames[result->depth++] = facts.frame;
        result->flags |= (is_signal_frame ? TRACE_STACK_SIGNAL : 0U) |
                         (facts.in_loader ? TRACE_STACK_LOADER : 0U) |
                         (guessed_from ? TRACE_STACK_FRAME_POINTERS : 0U);
        if (facts.rule.sp_base == BASE_NONE && !facts.rule.has_no_table)
            result->flags &= ~(unsigned)TRACE_STACK_CUT;

        bool sp_is_lost = guessed_from && !FRAME_RECORD_GIVES_SP && facts.rule.sp_base != BASE_NONE;
        bool guess = facts.in_module && (facts.rule.has_no_table || sp_is_lost);
        guessed_from = guess ? walk.return_address : 0;
        if (result->depth == TRACE_MAX_FRAMES ||
            !step(&walk, guess ? &frame_record_rule : &facts.rule))
            break;
    }
    walk.sp = proven_sp - sizeof(uintptr_t);
    drop_unsafe_inputs(&walk, proven_inputs, fp);
}
