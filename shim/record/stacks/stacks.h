/* The true stack of every call, at the price of a few loads.
 *
 * One return address does not identify a caller, since programs lock through wrappers. So a thread
 * remembers, for each stack that it has unwound, every word of memory that the unwinding depended
 * on. If the stack pointer and all those words are as they were, so is the stack. They are compared
 * innermost first: each match proves that the next word lies in a live frame. */
#ifndef SHIM_RECORD_STACKS_STACKS_H
#define SHIM_RECORD_STACKS_STACKS_H

#include <stddef.h>

#include "common/trace_format.h"
#include "shim/record/store/fields.h"

/* The registers of the function that called an entry point. Its return address is at sp[-1]. */
struct caller {
    const uintptr_t *sp;
    uintptr_t fp;
};

/* Valid only in an exported function itself. */
#define CALLER                                                          \
    ((struct caller){(const uintptr_t *)__builtin_frame_address(0) + 2, \
                     *(const uintptr_t *)__builtin_frame_address(0)})

struct stack_word {
    const uintptr_t *address;
    uintptr_t value;
};

struct known_stack {
    const uintptr_t *sp;
    uintptr_t fp; /* 0 if the unwinding did not depend on it */
    trace_ref stack;
    uint32_t count; /* at least 1 */
    struct stack_word words[];
};

enum { STACK_SLOT_BITS = 9, STACK_PROBES = 12, STACK_STORE_WORDS = 12 << 10 };

/* Stacks that begin alike are told apart by the first word in which they differ: its value leads to
 * the next slot to try. */
struct stack_cache {
    const struct known_stack *slots[1 << STACK_SLOT_BITS];
    uintptr_t low, high; /* the part of the thread's own stack that is known to be readable */
    bool reached_bottom;
    uint32_t used;
    uintptr_t store[STACK_STORE_WORDS];
};

ALWAYS_INLINE uint64_t stack_key(uint64_t key, uintptr_t word)
{
    return (key + word) * UINT64_C(0x9e3779b97f4a7c15) + (key >> 32);
}

/* The known stack that is the caller's; or NULL, with the slot where it belongs in `*slot`. */
ALWAYS_INLINE const struct known_stack *stack_recall(const struct stack_cache *cache,
                                                     struct caller caller, size_t *slot)
{
    uint64_t key = stack_key((uintptr_t)caller.sp << 8, caller.sp[-1]);
    for (unsigned probe = 0; probe < STACK_PROBES; probe++) {
        *slot = key >> (64 - STACK_SLOT_BITS);
        const struct known_stack *known = cache->slots[*slot];
        if (UNLIKELY(!known))
            break;
        uintptr_t difference = caller.fp;
        if (UNLIKELY(known->sp != caller.sp)) {
            difference = 1;
        } else if (LIKELY(!known->fp || known->fp == caller.fp)) {
            const struct stack_word *word = known->words;
            const struct stack_word *end = word + known->count;
            while (LIKELY((difference = *word->address) == word->value))
                if (++word == end)
                    return known;
        }
        key = stack_key(key, difference);
    }
    return NULL;
}

trace_ref stack_unwind(struct stack_cache *cache, struct caller caller, size_t slot,
                       uint32_t code_version);

/* 0 if there is no room in the trace. */
ALWAYS_INLINE trace_ref stack_capture(struct stack_cache *cache, struct caller caller,
                                      uint32_t code_version)
{
    size_t slot;
    const struct known_stack *known = stack_recall(cache, caller, &slot);
    return LIKELY(known) ? known->stack : stack_unwind(cache, caller, slot, code_version);
}

/* For when code may have been unloaded, or another thread takes over the cache. */
void stack_cache_clear(struct stack_cache *cache);

#endif
