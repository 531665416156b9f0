/* The shipped Peterson lock, which fails the check if a thread runs its entry protocol on a table
 * that no other thread can find. Attaching the table would then do the excluding. It must pass. */
#include "shim/algorithms/base/shared_block.h"
#include "tests/model_check/flawed.h"

#define mutex_peterson unused_peterson

#include "shim/algorithms/mutex/peterson.c"
#include "tests/model_check/scenarios.h"

static bool enter_in_public(void *tree, unsigned slot, struct deadline *deadline)
{
    uint32_t block = shared_block_handle(mutex_wide_state(mutex_state()));
    MODEL_ASSERT(block != 0);
    MODEL_ASSERT((uintptr_t)tree - (uintptr_t)arena_at(block) < CACHE_LINE_BYTES);
    return enter(tree, slot, deadline);
}

MUTEX_WITH_SLOTS(peterson_observed, TOURNAMENT_SLOTS, sizeof(struct tournament), enter_in_public,
                 leave, .doorway = NULL);
