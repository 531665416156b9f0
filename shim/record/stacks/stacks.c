#include "shim/record/stacks/stacks.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>

#include "shim/platform/startup.h"
#include "shim/platform/syscall.h"
#include "shim/record/stacks/frames.h"
#include "shim/record/store/hash.h"
#include "shim/record/store/hash_table.h"

enum {
    MOST_STEPS = TRACE_MAX_FRAMES + 8, /* our own frames are stepped over */
    MOST_WORDS = 3 * MOST_STEPS + 1,
    MOST_STACK_BYTES = 8 << 20,
};

struct walk {
    struct stack_cache *cache;
    struct known_stack *known;
    uintptr_t sp, fp, return_address;
    /* Where `fp` came from: a word of the stack, the register itself, or nowhere. It is noted as a
     * dependence only when a rule uses it, since most code keeps other things there. */
    enum { FP_IN_REGISTER, FP_IN_STACK, FP_NOTED, FP_LOST } fp_state;
    uintptr_t fp_address;
    uintptr_t readable_page;
};

static PER_TRACE struct hash_table stacks;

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

static trace_ref intern(const uint64_t *frames, uint32_t depth)
{
    uint64_t hash = hash_frames(frames, depth);
    size_t bytes = depth * sizeof *frames;
    struct shard *shard = shard_open(&stacks, hash);
    if (!shard)
        return 0;
    trace_ref ref = *shard_bucket(shard, hash);
    while (ref) {
        const struct trace_stack *stack = record_at(ref);
        if (stack->depth == depth && memcmp(stack->frames, frames, bytes) == 0)
            break;
        ref = stack->next;
    }
    if (!ref && (ref = record_allocate(sizeof(struct trace_stack) + bytes))) {
        struct trace_stack *stack = record_at(ref);
        stack->depth = depth;
        memcpy(stack->frames, frames, bytes);
        record_publish(ref, TRACE_STACK);
        shard_insert(shard, &shape, hash, ref);
    }
    shard_close(shard);
    return ref;
}

/* The kernel reads the new signal mask before it looks at the (invalid) request. */
static bool page_is_readable(uintptr_t page)
{
    return page && SYSCALL(SYS_rt_sigprocmask, -1, page, NULL, sizeof(uint64_t)) == -EINVAL;
}

/* A thread's descriptor sits at the top of its stack, and the arguments atop the first thread's.
 * Everything readable below that, without a gap, stays mapped while the thread lives. */
static void learn_own_stack(struct stack_cache *cache, uintptr_t sp)
{
    if (!cache->high) {
        uintptr_t top = (uintptr_t)pthread_self();
        if (top - sp > MOST_STACK_BYTES)
            top = (uintptr_t)initial_stack;
        if (top - sp > MOST_STACK_BYTES)
            return;
        cache->low = top & -(uintptr_t)PAGE_BYTES;
        cache->high = cache->low + PAGE_BYTES;
    }
    while (!cache->reached_bottom && sp < cache->low && cache->high - sp < MOST_STACK_BYTES) {
        cache->reached_bottom = !page_is_readable(cache->low - PAGE_BYTES);
        cache->low -= cache->reached_bottom ? 0 : PAGE_BYTES;
    }
}

/* Unwind tables can be wrong, and a coroutine's stack ends in whatever lies beyond it. */
static bool read_word(struct walk *walk, uintptr_t address, uintptr_t *value)
{
    uintptr_t page = address & -(uintptr_t)PAGE_BYTES;
    if (!page || address % sizeof *value)
        return false;
    if ((address < walk->cache->low || address >= walk->cache->high) &&
        page != walk->readable_page) {
        if (!page_is_readable(page))
            return false;
        walk->readable_page = page;
    }
    *value = *(const uintptr_t *)address;
    return true;
}

static void depend_on(struct walk *walk, uintptr_t address, uintptr_t value)
{
    walk->known->words[walk->known->count++] =
        (struct stack_word){(const uintptr_t *)address, value};
}

static bool read_dependence(struct walk *walk, uintptr_t address, uintptr_t *value)
{
    if (!read_word(walk, address, value))
        return false;
    depend_on(walk, address, *value);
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
    if (base != BASE_FP || walk->fp_state == FP_LOST || !walk->fp)
        return 0;
    if (walk->fp_state == FP_IN_REGISTER)
        walk->known->fp = walk->fp;
    if (walk->fp_state == FP_IN_STACK)
        depend_on(walk, walk->fp_address, walk->fp);
    walk->fp_state = FP_NOTED;
    return walk->fp + offset;
}

static bool step(struct walk *walk, const struct frame_rule *rule)
{
    uintptr_t sp = locate(walk, rule->sp_base, rule->sp_offset, 0);
    if (!sp || (rule->sp_is_loaded ? !read_dependence(walk, sp, &sp) : sp <= walk->sp))
        return false;
    if (!read_dependence(walk, locate(walk, rule->return_base, rule->return_offset, sp),
                         &walk->return_address))
        return false;
    /* A signal frame holds the interrupted instruction itself, not the one after a call. */
    if (rule->sp_is_loaded && rule->return_base == BASE_SP)
        walk->return_address++;
    if (rule->fp_base != BASE_SAME) {
        walk->fp_address = locate(walk, rule->fp_base, rule->fp_offset, sp);
        walk->fp_state = read_word(walk, walk->fp_address, &walk->fp) ? FP_IN_STACK : FP_LOST;
    }
    walk->sp = sp;
    return true;
}

static uint32_t walk_stack(struct walk *walk, uint64_t *frames, uint32_t code_version)
{
    uint32_t depth = 0;
    uint32_t sound_words = walk->known->count;
    for (unsigned steps = 0; steps < MOST_STEPS; steps++) {
        struct frame_facts facts = frame_facts(walk->return_address, code_version);
        if (!facts.in_module && steps > 0)
            break;
        sound_words = walk->known->count;
        if (!facts.ours)
            frames[depth++] = facts.frame;
        if (depth == TRACE_MAX_FRAMES || !step(walk, &facts.rule))
            break;
    }
    /* What led to no known code may lie outside the stack, and be gone by the next call. */
    walk->known->count = sound_words;
    return depth;
}

static void forget_stacks(struct stack_cache *cache)
{
    if (cache->used)
        memset(cache->slots, 0, sizeof cache->slots);
    cache->used = 0;
}

void stack_cache_clear(struct stack_cache *cache)
{
    forget_stacks(cache);
    cache->low = cache->high = 0;
    cache->reached_bottom = false;
}

static uint32_t words_to_store(uint32_t count)
{
    return (uint32_t)((sizeof(struct known_stack) + count * sizeof(struct stack_word)) /
                      sizeof(uintptr_t));
}

trace_ref stack_unwind(struct stack_cache *cache, struct caller caller, size_t slot,
                       uint32_t code_version)
{
    if (cache->used + words_to_store(MOST_WORDS) > STACK_STORE_WORDS) {
        forget_stacks(cache);
        stack_recall(cache, caller, &slot);
    }
    struct known_stack *known = (struct known_stack *)&cache->store[cache->used];
    *known = (struct known_stack){.sp = caller.sp};
    struct walk walk = {
        .cache = cache,
        .known = known,
        .sp = (uintptr_t)caller.sp,
        .fp = caller.fp,
        .return_address = caller.sp[-1],
        .readable_page = (uintptr_t)&caller.sp[-1] & -(uintptr_t)PAGE_BYTES,
    };
    learn_own_stack(cache, walk.sp);
    depend_on(&walk, (uintptr_t)&caller.sp[-1], walk.return_address);

    uint64_t frames[TRACE_MAX_FRAMES];
    known->stack = intern(frames, walk_stack(&walk, frames, code_version));
    cache->used += words_to_store(known->count);
    cache->slots[slot] = known;
    return known->stack;
}
