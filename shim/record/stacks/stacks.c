#include "shim/record/stacks/stacks.h"

#include <string.h>

#include "shim/record/stacks/modules.h"
#include "shim/record/store/hash.h"
#include "shim/record/store/hash_table.h"

static PER_TRACE struct hash_table interned;

static uint64_t hash_frames(const uint64_t *frames, uint32_t depth)
{
    uint64_t hash = depth;
    for (uint32_t i = 0; i < depth; i++)
        hash = mix(hash, frames[i]);
    return hash;
}

static uint64_t hash_stack(const void *record)
{
    const struct trace_stack *stack = record;
    return hash_frames(stack->frames, stack->depth);
}

static const struct table_shape shape = {offsetof(struct trace_stack, next), hash_stack};

static bool record_modules(const uint64_t *frames, uint32_t depth)
{
    for (uint32_t i = 0; i < depth; i++) {
        uint64_t module = frames[i] >> TRACE_FRAME_MODULE_SHIFT;
        if ((i == 0 || module != frames[i - 1] >> TRACE_FRAME_MODULE_SHIFT) &&
            !module_record((uint16_t)module))
            return false;
    }
    return true;
}

static trace_ref intern(const uint64_t *frames, uint32_t depth, unsigned flags)
{
    uint64_t hash = hash_frames(frames, depth);
    size_t bytes = depth * sizeof *frames;
    struct shard *shard = shard_open(&interned, hash);
    if (!shard)
        return 0;
    trace_ref ref = *shard_bucket(shard, hash);
    while (ref) {
        const struct trace_stack *stack = record_at(ref);
        if (stack->depth == depth && memcmp(stack->frames, frames, bytes) == 0)
            break;
        ref = stack->next;
    }
    if (!ref && record_modules(frames, depth) &&
        (ref = record_allocate(sizeof(struct trace_stack) + bytes))) {
        struct trace_stack *stack = record_at(ref);
        stack->depth = (uint16_t)depth;
        stack->flags = (uint16_t)flags;
        memcpy(stack->frames, frames, bytes);
        record_publish(ref, TRACE_STACK);
        shard_insert(shard, &shape, hash, ref);
    }
    shard_close(shard);
    return ref;
}

void stacks_configure(void)
{
    walk_configure();
    stack_cache_configure();
}

void stacks_forget(struct thread_stacks *stacks)
{
    stacks->bounds = (struct stack_bounds){0};
    stack_cache_clear(&stacks->cache);
}

OUT_OF_LINE trace_ref stack_unwind(struct thread_stacks *stacks, struct caller caller)
{
    struct walk_result *walk = &stacks->walk;
    walk_stack(caller, &stacks->cache.fp, &stacks->bounds, walk);
    trace_ref stack = intern(walk->frames, walk->depth, walk->flags);
    stack_cache_add(&stacks->cache, caller, &stacks->bounds, walk, stack);
    return stack;
}
