/* A thread's cache of stacks, which finds the whole stack of a call without unwinding it.
 *
 * A stack is a function of the stack pointer, the return address and the words that unwinding reads
 * (walk.h). The cache hashes all of those and looks the hash up, so a call costs one multiplication
 * for each frame, however many call paths the thread has.
 *
 * Which words to read depends on the sizes of the frames, so the cache is a radix tree in a hash
 * table. A node lists the words that all known stacks below it read next. Their values, hashed into
 * the node's key, give the key of a child: another node, or a leaf with the stack. Call paths with
 * equal frame sizes share a node. When a new path reads other words, the node is cut short there.
 *
 * A key is a sum over the words so far: each value times a random constant for its position, plus a
 * hash of its address. It does not depend on where nodes end, so the entries below a node that is
 * cut short stay valid. The addresses must count, because a node that does not fit the present
 * stack reads stale return addresses, which may spell another known stack. So two stacks are
 * confused only if their 64-bit keys collide. */
#ifndef SHIM_RECORD_STACKS_STACK_CACHE_H
#define SHIM_RECORD_STACKS_STACK_CACHE_H

#include <stddef.h>

#include "shim/record/stacks/walk.h"

enum { FIRST_STACK_ENTRIES = 256, INPUTS_PER_ENTRY = 8 };

struct stack_entry {
    uint64_t key; /* 0 if unused */
    union {
        uint32_t first;  /* a node: the index of its list in `inputs` */
        trace_ref stack; /* a leaf; 0 if the trace had no room for it */
    };
    uint16_t count; /* of a node's words; 0 in a leaf */
    uint16_t flags; /* a leaf: enum trace_stack_flag */
};

/* A node's list has the hash of its addresses, and then the addresses. */
union stack_input {
    uint64_t hash;
    const uintptr_t *address;
};

struct stack_cache {
    struct stack_entry *entries; /* open addressing, at most half full */
    union stack_input *inputs;
    uintptr_t fp;   /* the caller's frame pointer, here so that it is an input like any other */
    uint32_t shift; /* from a key to its index */
    uint32_t size;  /* of `entries`, a power of two; `inputs` is INPUTS_PER_ENTRY times as long */
    uint32_t capacity; /* the greatest size that the present arrays allow */
    uint32_t entry_count, input_count;
    struct stack_entry first_entries[FIRST_STACK_ENTRIES];
    union stack_input first_inputs[FIRST_STACK_ENTRIES * INPUTS_PER_ENTRY];
};

#define STACK_RETURN_MULTIPLIER UINT64_C(0x9e3779b97f4a7c15)
#define STACK_SP_MULTIPLIER UINT64_C(0xd6e8feb86659fd93)

extern uint64_t input_multipliers[MOST_INPUTS] HIDDEN;

ALWAYS_INLINE uint64_t root_key(struct caller caller)
{
    return (uintptr_t)caller.sp * STACK_SP_MULTIPLIER +
           caller_return_address(caller) * STACK_RETURN_MULTIPLIER;
}

/* `position` is the number of words in the nodes above. */
ALWAYS_INLINE uint64_t child_key(const struct stack_cache *cache, const struct stack_entry *node,
                                 size_t position)
{
    const uint64_t *multipliers = input_multipliers + position;
    const union stack_input *list = cache->inputs + node->first;
    size_t i = node->count;
    uint64_t key = node->key + list[0].hash;
    do
        key += *list[i].address * multipliers[i - 1];
    while (--i);
    return key;
}

/* The entry with that key, or the unused one where it belongs. */
ALWAYS_INLINE struct stack_entry *stack_entry_for(const struct stack_cache *cache, uint64_t key)
{
    size_t index = key >> cache->shift;
    while (UNLIKELY(cache->entries[index].key != key) && cache->entries[index].key)
        index = (index + 1) & (cache->size - 1);
    return &cache->entries[index];
}

/* The leaf for the caller's stack, or NULL. */
ALWAYS_INLINE const struct stack_entry *stack_cache_find(struct stack_cache *cache,
                                                         struct caller caller)
{
    cache->fp = caller.fp;
    uint64_t key = root_key(caller);
    for (size_t position = 0;;) {
        const struct stack_entry *entry = stack_entry_for(cache, key);
        if (UNLIKELY(entry->key != key))
            return NULL;
        if (!entry->count)
            return entry;
        key = child_key(cache, entry, position);
        position += entry->count;
    }
}

/* Called once, before any cache is used. */
void stack_cache_configure(void);

/* Adds the result of a walk, after stack_cache_find() has missed. */
void stack_cache_add(struct stack_cache *cache, struct caller caller,
                     const struct stack_bounds *bounds, const struct walk_result *walk,
                     trace_ref stack);

/* Also makes a zeroed cache ready for use. */
void stack_cache_clear(struct stack_cache *cache);

#endif
