/* A reference-counted block of the arena, attached to an object only while some thread uses the
 * object. So an object that is never destroyed leaks nothing, and an idle one may be copied. */
#ifndef SHIM_ALGORITHMS_BASE_SHARED_BLOCK_H
#define SHIM_ALGORITHMS_BASE_SHARED_BLOCK_H

#include "shim/platform/arena.h"
#include "shim/platform/atomics.h"

/* The word is 0, or the block's handle in the upper half and the reference count in the lower.
 * Every change acquires and releases, and pairs with every other. That publishes the block's
 * contents, and what the holder of the last reference did. */
struct shared_block {
    _Atomic uint64_t word;
};

/* The attached block, or 0. The answer is only a hint unless the caller has a reference. */
static inline uint32_t shared_block_handle(struct shared_block *shared)
{
    return (uint32_t)(LOAD(&shared->word, relaxed) >> 32);
}

/* Takes a reference to the attached block and returns it, or returns 0 if there is none. */
static inline uint32_t shared_block_ref(struct shared_block *shared)
{
    uint64_t word = LOAD(&shared->word, relaxed);
    while (word && !CAS(&shared->word, &word, word + 1, acq_rel))
        continue;
    return (uint32_t)(word >> 32);
}

/* Attaches `block` with one reference. False if the object has a block already. */
static inline bool shared_block_attach(struct shared_block *shared, uint32_t block)
{
    uint64_t none = 0;
    return CAS(&shared->word, &none, (uint64_t)block << 32 | 1, acq_rel);
}

/* Drops a reference. True if it was the last, which detaches the block. */
static inline bool shared_block_unref(struct shared_block *shared)
{
    uint64_t word = LOAD(&shared->word, relaxed);
    while (!CAS(&shared->word, &word, (uint32_t)word == 1 ? 0 : word - 1, acq_rel))
        continue;
    return (uint32_t)word == 1;
}

#endif
