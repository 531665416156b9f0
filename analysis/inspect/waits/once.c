/* pthread_once and call_once, the initializers of function-local statics, and Rust's Once. None
 * names the thread that runs the initializer, so that is inferred from the stacks. */
#include <linux/futex.h>
#include <string.h>

#include "analysis/inspect/process/code.h"
#include "analysis/inspect/waits/rows.h"

enum { ONCE_IN_PROGRESS = 1, ONCE_STATE_BITS = 3, GUARD_PENDING_AND_AWAITED = 0x10100 };
enum { MOST_LIBRARY_FRAMES = 4 };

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
               (futex->value <= ONCE_STATE_BITS &&
                frame_named(evidence->inferior, &evidence->thread->stack, "4Once4call"));
    /* Above its state, the word counts the forks that led to this process. */
    return (futex->command == FUTEX_WAIT && futex->is_private &&
            (futex->value & ONCE_STATE_BITS) == ONCE_IN_PROGRESS &&
            (is_inside(evidence, "*_once*") || futex->value == ONCE_IN_PROGRESS)) ||
           (is_guard(evidence->call) && !futex->is_private);
}

/* The waiter's frame in the function that also calls the initializer. */
static const struct call_frame *deciding_frame(const struct search *search)
{
    const struct call_stack *stack = &search->thread->stack;
    size_t index = frame_named(search->inferior, stack, "4Once4call");
    if (is_guard(&search->thread->task.call)) /* after syscall() and __cxa_guard_acquire() */
        index = frame_named(search->inferior, stack, "__cxa_guard_acquire") + 1;
    if (is_guard(&search->thread->task.call) && index == 1)
        index = 2;
    return index < stack->depth ? &stack->frames[index] : NULL;
}

/* pthread_once keeps the once's address in its frame, for a cancellation. */
static bool frame_holds(const struct inferior *inferior, const struct call_frame *frame,
                        uint64_t address)
{
    enum { MOST_BYTES = 512 };
    for (uint64_t at = frame->sp; at < frame[1].sp && at - frame->sp < MOST_BYTES; at += 8)
        if (memory_word(inferior, at) == address)
            return true;
    return false;
}

static bool is_initializing(const struct search *search, const struct found_wait *wait,
                            const struct call_frame *waiting, const struct call_stack *stack)
{
    uint64_t function = code_function_start(search->inferior, waiting->address - 1);
    bool is_pthread_once = waiting == search->thread->stack.frames;
    for (size_t i = 1; i + 1 < stack->depth; i++) {
        const struct call_frame *frame = &stack->frames[i];
        if (frame->module != waiting->module || frame->address == waiting->address ||
            frame->address - 1 == function)
            continue;
        bool in_function =
            function && code_function_start(search->inferior, frame->address - 1) == function;
        /* A stripped static program has no table of its functions. */
        bool nearby = !function && frame->address - waiting->address + 256 < 512;
        if ((in_function || nearby) &&
            (!is_pthread_once || frame_holds(search->inferior, frame, wait->address)))
            return true;
    }
    return false;
}

void find_initializer(const struct search *search, struct found_wait *wait)
{
    const struct look *look = search->look;
    const struct call_frame *waiting = deciding_frame(search);
    const struct seen_thread *found = NULL;
    size_t count = 0;
    for (size_t i = 0; waiting && i < look->thread_count; i++) {
        if (is_initializing(search, wait, waiting, &look->threads[i].stack)) {
            found = &look->threads[i];
            count++;
        }
    }
    if (count == 1)
        add_thread(search, wait, found->task.inner_tid);
    add_if_left_by_fork(search, wait);
    wait->guessed = true;
}
