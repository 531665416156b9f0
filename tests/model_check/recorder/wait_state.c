/* The invariants in common/wait_state.h: a thread blocks twice with different holds, while another
 * reads its wait, its holds and its wait again. */
#include "tests/model_check/recorder/models.h"

#include "common/wait_state.h"
#include "shim/record/store/fields.h"

static PER_TRACE struct trace_wait shown;
static PER_TRACE uint32_t depth;

static void block_twice(void)
{
    for (uint32_t round = 1; round <= 2; round++) {
        STORE_RELAXED(depth, round);
        MODEL_ASSERT(
            wait_state_begin(&shown, &(struct trace_wait){.object = round, .stack = round}));
        MODEL_ASSERT(!wait_state_begin(&shown, &(struct trace_wait){0}));
        seam_yield();
        wait_state_end(&shown);
    }
    STORE_RELAXED(depth, 0);
}

/* Last word first, which is the worst order for the reader. */
static bool copy_words(const void *source, uint64_t offset, void *into, size_t size)
{
    const wait_word *words = (const wait_word *)((const char *)source + offset);
    for (size_t i = size / sizeof *words; i-- > 0;)
        ((wait_word *)into)[i] = LOAD_RELAXED(words[i]);
    return true;
}

static void look_twice(void)
{
    struct trace_wait first = wait_state_read(copy_words, &shown, 0);
    uint32_t seen_depth = LOAD_RELAXED(depth);
    struct trace_wait second = wait_state_read(copy_words, &shown, 0);
    if (wait_is_on(&first))
        MODEL_ASSERT(first.object == first.stack && first.serial == 2 * first.object - 1);
    if (wait_is_on(&first) && first.serial == second.serial)
        MODEL_ASSERT(seen_depth == first.object);
}

static void play(unsigned thread)
{
    if (thread == 0)
        block_twice();
    else
        look_twice();
}

const struct scenario wait_state_is_consistent = {2, NULL, play, NULL};
