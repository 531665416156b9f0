/* A latch is the recorder's own lock: one byte, held briefly. Taking it fails if its holder seems
 * to be stopped, as a garbage collector's signal can do, because waiting could hang the host. */
#ifndef SHIM_RECORD_STORE_LATCH_H
#define SHIM_RECORD_STORE_LATCH_H

#include "shim/record/store/fields.h"

enum latch_state { LATCH_FREE, LATCH_HELD, LATCH_WANTED, LATCH_STALLED };

bool latch_wait(uint8_t *latch);
void latch_wake(const uint8_t *latch);

/* Acquire: pairs with latch_release(). */
/* NOLINTNEXTLINE(readability-non-const-parameter): the builtin writes to it */
ALWAYS_INLINE bool latch_try(uint8_t *latch)
{
    uint8_t expected = LATCH_FREE;
    return __atomic_compare_exchange_n(latch, &expected, LATCH_HELD, false, __ATOMIC_ACQUIRE,
                                       __ATOMIC_RELAXED);
}

__attribute__((warn_unused_result)) ALWAYS_INLINE bool latch_take(uint8_t *latch)
{
    return LIKELY(latch_try(latch)) || latch_wait(latch);
}

/* A sleeper that comes between the two accesses is missed, and wakes by itself. */
/* NOLINTNEXTLINE(readability-non-const-parameter): as above */
ALWAYS_INLINE void latch_release(uint8_t *latch)
{
    bool wanted = LOAD_RELAXED(*latch) != LATCH_HELD;
    STORE_RELEASE(*latch, LATCH_FREE);
    if (UNLIKELY(wanted))
        latch_wake(latch);
}

#endif
