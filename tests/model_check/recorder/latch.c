/* The invariants in shim/record/store/latch.h. */
#include "tests/model_check/recorder/models.h"

#include "shim/record/store/latch.h"

static PER_TRACE _Alignas(uint32_t) uint8_t latch[sizeof(uint32_t)];
static PER_TRACE unsigned holders, failures;

static void take_and_release(unsigned thread)
{
    (void)thread;
    if (!latch_take(latch)) {
        failures++;
        return;
    }
    MODEL_ASSERT(holders++ == 0);
    model_write(0, MODEL_HERE);
    seam_yield();
    holders--;
    latch_release(latch);
}

static void ends_free(void)
{
    MODEL_ASSERT(*latch == LATCH_FREE);
    MODEL_ASSERT(trace_is_complete() == (failures == 0));
}

const struct scenario latch_excludes = {3, NULL, take_and_release, ends_free};

static void take_for_ever(void)
{
    MODEL_ASSERT(latch_take(latch));
    holders++;
}

static void all_gave_up(void)
{
    MODEL_ASSERT(failures == 2 && *latch == LATCH_STALLED && !trace_is_complete());
}

const struct scenario latch_outlasts_stopped_holder = {2, take_for_ever, take_and_release,
                                                       all_gave_up};
