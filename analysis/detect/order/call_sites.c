#include "analysis/detect/order/call_sites.h"

#include "analysis/symbols/names.h"

/* A stack may be cut short, so its outer end is not compared. */
enum { CALLERS_COMPARED = 12 };

static uint64_t hash_frames(const struct frame *frames, size_t count)
{
    uint64_t hash = HASH_START;
    for (const struct frame *frame = frames; frame < frames + count; frame++)
        hash = hash_number(hash_number(hash, frame_function_key(frame)),
                           frame->line ? frame->line : frame->offset);
    return hash;
}

uint64_t hash_callers(const struct stack *stack, size_t count)
{
    size_t depth;
    const struct frame *frames = stack_frames(stack, &depth);
    size_t callers = depth > count ? depth - count : 0;
    return callers ? hash_frames(frames + count,
                                 callers < CALLERS_COMPARED ? callers : CALLERS_COMPARED)
                   : HASH_START;
}

size_t own_frame_count(const struct stack *stack, const struct stack *other)
{
    size_t depth, other_depth;
    stack_frames(stack, &depth);
    stack_frames(other, &other_depth);
    for (size_t count = 0; count < depth; count++) {
        uint64_t callers = hash_callers(stack, count);
        for (size_t other_count = 0; other_count < other_depth; other_count++)
            if (hash_callers(other, other_count) == callers)
                return count;
    }
    return depth;
}

bool stack_begins_with(const struct stack *stack, const struct stack *pattern, size_t count)
{
    size_t depth, pattern_depth;
    const struct frame *frames = stack_frames(stack, &depth);
    const struct frame *pattern_frames = stack_frames(pattern, &pattern_depth);
    return count && count <= depth && count <= pattern_depth &&
           hash_frames(frames, count) == hash_frames(pattern_frames, count);
}
