/* A block of the arena that an object has only while some thread uses the object. So an object that
 * is never destroyed leaks nothing, and an idle one may be copied. */
#ifndef SHIM_ALGORITHMS_BASE_LOAN_H
#define SHIM_ALGORITHMS_BASE_LOAN_H

#include "shim/platform/arena.h"
#include "shim/platform/atomics.h"

/* The block's handle above the number of its users, or 0. Every change acquires and releases, to
 * pair with every other: the word carries the block's contents, and what the last user did. */
struct loan {
    _Atomic uint64_t word;
};

/* For a user, the block; for anyone else, a hint. */
static inline uint32_t loan_block(struct loan *loan)
{
    return (uint32_t)(LOAD(&loan->word, relaxed) >> 32);
}

/* Becomes a user of the block and returns it, or returns 0 if there is none. */
static inline uint32_t loan_join(struct loan *loan)
{
    uint64_t word = LOAD(&loan->word, relaxed);
    while (word && !CAS(&loan->word, &word, word + 1, acq_rel))
        continue;
    return (uint32_t)(word >> 32);
}

/* Becomes the first user of `block`, unless the object has one already. */
static inline bool loan_offer(struct loan *loan, uint32_t block)
{
    uint64_t none = 0;
    return CAS(&loan->word, &none, (uint64_t)block << 32 | 1, acq_rel);
}

/* True for the last user, who has taken the block back. */
static inline bool loan_leave(struct loan *loan)
{
    uint64_t word = LOAD(&loan->word, relaxed);
    while (!CAS(&loan->word, &word, (uint32_t)word == 1 ? 0 : word - 1, acq_rel))
        continue;
    return (uint32_t)word == 1;
}

#endif
