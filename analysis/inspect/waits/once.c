/* pthread_once and call_once, the initializers of function-local statics, and Rust's Once. None
 * names the thread that runs the initializer, so that is inferred from the stacks. */
#include <linux/futex.h>
#include <string.h>

#include "analysis/inspect/process/code.h"
#include "analysis/inspect/waits/rows.h"

enum { ONCE_IN_PROGRESS = 1, ONCE_STATE_BITS = 3, GUARD_PENDING_AND_AWAITED = 0x10100 };
enum { MOST_LIBRARY_FRAMES = 6 };

#define RUST_ONCE "4Once4call" /* in the symbol of Once::call, in either of its manglings */

static bool is_guard(const struct system_call *call)
{
    return (uint32_t)call->arguments[2] == GUARD_PENDING_AND_AWAITED;
}

/* The index of the innermost frame whose symbol has this part; 0 if there is none. */
static size_t frame_named(struct inferior *inferior, const struct call_stack *stack,
                          const char *part)
{
    for (size_t i = 1; i < stack->depth && i < MOST_LIBRARY_FRAMES; i++) {
        const char *symbol = code_symbol(inferior, stack->frames[i].address - 1);
        if (symbol && strstr(symbol, part))
            return i;
    }
    return 0;
}

bool is_once_wait(const struct evidence *evidence, struct found_wait *wait)
{
    const struct futex *futex = &evidence->futex;
    if (!futex->address || wait->timed)
        return false;
    if (!evidence->from_glibc)
        return (is_guard(evidence->call) && !futex->is_private) ||
               frame_named(evidence->inferior, &evidence->thread->stack, RUST_ONCE);
    /* Above its state, the word counts the forks that led to this process. */
    return (futex->command == FUTEX_WAIT && futex->is_private &&
            (futex->value & ONCE_STATE_BITS) == ONCE_IN_PROGRESS &&
            (is_inside(evidence, "*_once*") ||
             (futex->value == ONCE_IN_PROGRESS && !is_inside(evidence, "*")))) ||
           (is_guard(evidence->call) && !futex->is_private);
}

/* The index of a waiter's frame in the function that also calls the initializer. */
static size_t deciding_frame(struct inferior *inferior, const struct seen_thread *waiter)
{
    if (!is_guard(&waiter->task.call))
        return frame_named(inferior, &waiter->stack, RUST_ONCE);
    size_t acquire = frame_named(inferior, &waiter->stack, "__cxa_guard_acquire");
    return (acquire ? acquire : 1) + 1; /* without names, the one above syscall() */
}

static bool in_one_function(struct inferior *inferior, const struct call_frame *a,
                            const struct call_frame *b)
{
    enum { NEARBY = 256 }; /* for a stripped static program, which has no table of its functions */
    uint64_t function = code_function_start(inferior, a->address - 1);
    if (!function)
        return a->address - b->address + NEARBY < 2 * NEARBY;
    return a->module == b->module && code_function_start(inferior, b->address - 1) == function;
}

/* A once function keeps the once's address in its frame, for a cancellation or a panic. */
static bool frame_holds(const struct inferior *inferior, const struct call_frame *frame,
                        uint64_t address)
{
    enum { MOST_BYTES = 512 };
    for (uint64_t at = frame->sp; at < frame[1].sp && at - frame->sp < MOST_BYTES; at += 8)
        if (memory_word(inferior, at) == address)
            return true;
    return false;
}

/* The function that has the static may have been inlined into several others. */
static bool has_passed_guard(struct inferior *inferior, const struct call_frame *frame,
                             uint64_t guard)
{
    uint8_t code[8192];
    uint64_t start = frame->module && frame->module == module_at(inferior, guard)
                         ? code_function_start(inferior, frame->address - 1)
                         : 0;
    if (start && frame->address - start > sizeof code)
        start = frame->address - sizeof code;
    size_t size = frame->address - start;
    return start && code_read(inferior, start, code, size) &&
           inferior->processor->uses_variable(code, size, start, guard);
}

static bool is_initializing(const struct search *search, const struct found_wait *wait,
                            const struct call_frame *waiting, const struct seen_thread *thread)
{
    struct inferior *inferior = search->inferior;
    bool is_waiter = thread->wait.kind == WAIT_ONCE && thread->wait.address == wait->address;
    for (size_t i = is_waiter ? deciding_frame(inferior, thread) + 1 : 1;
         i + 1 < thread->stack.depth; i++) {
        const struct call_frame *frame = &thread->stack.frames[i];
        if (frame->sp == frame[1].sp) /* it has left by a tail call */
            continue;
        bool in_function = in_one_function(inferior, waiting, frame);
        if (is_guard(&search->thread->task.call)
                ? in_function || has_passed_guard(inferior, frame, wait->address)
                : in_function && frame_holds(inferior, frame, wait->address))
            return true;
    }
    return false;
}

void find_initializer(const struct search *search, struct found_wait *wait)
{
    const struct look *look = search->look;
    const struct call_stack *stack = &search->thread->stack;
    size_t index = deciding_frame(search->inferior, search->thread), count = 0;
    const struct seen_thread *found = NULL;
    for (size_t i = 0; index < stack->depth && i < look->thread_count; i++) {
        if (is_initializing(search, wait, &stack->frames[index], &look->threads[i])) {
            found = &look->threads[i];
            count++;
        }
    }
    if (count == 1)
        add_thread(search, wait, found->task.inner_tid);
    add_if_left_by_fork(search, wait);
    wait->guessed = true;
}
