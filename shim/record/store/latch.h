/* A latch is the recorder's own lock: one byte, held for a few instructions. Taking it fails if its
 * holder seems to be stopped, as a garbage collector's signal can do, because waiting could hang
 * the host.
 *
 *   State    Held  Meaning                           Next state
 *   FREE     no                                      HELD, by latch_try()
 *   HELD     yes   no waiter has gone to sleep       WANTED, by a waiter; FREE, by the holder
 *   WANTED   yes   a waiter may be asleep            STALLED, by a waiter; FREE, by the holder
 *   STALLED  yes   a waiter gave up; others fail     FREE, by the holder
 *
 * Invariants:
 *   1. At most one thread holds it. Only the holder makes it FREE, and a waiter changes it only
 *      from one held state to another.
 *   2. The holder sees all that earlier holders wrote.
 *   3. WANTED is a hint, and may be wrong both ways. A release can miss a sleeper, so every sleep
 *      has a time limit.
 *   4. latch_take() fails only in a trace that is, or is about to be, marked TRACE_LOST_STALLED.
 *
 * tests/model_check/recorder/latch.c checks them. */
#ifndef SHIM_RECORD_STORE_LATCH_H
#define SHIM_RECORD_STORE_LATCH_H

#include "shim/record/store/fields.h"
#include "shim/record/store/invariant.h"

enum latch_state { LATCH_FREE, LATCH_HELD, LATCH_WANTED, LATCH_STALLED };

bool latch_wait(uint8_t *latch);
void latch_wake(const uint8_t *latch);

/* Acquire: pairs with latch_release(). */
/* NOLINTNEXTLINE(readability-non-const-parameter): the builtin writes to it */
ALWAYS_INLINE bool latch_try(uint8_t *latch)
{
    uint8_t expected = LATCH_FREE;
    return CAS_ACQUIRE(*latch, &expected, LATCH_HELD);
}

__attribute__((warn_unused_result)) ALWAYS_INLINE bool latch_take(uint8_t *latch)
{
    return LIKELY(latch_try(latch)) || latch_wait(latch);
}

/* For invariants: it does not tell which thread holds it. */
ALWAYS_INLINE bool latch_is_held(const uint8_t *latch)
{
    return LOAD_RELAXED(*latch) != LATCH_FREE;
}

/* A load and a store cost less than an exchange, and miss only a sleeper that comes between. */
/* NOLINTNEXTLINE(readability-non-const-parameter): as above */
ALWAYS_INLINE void latch_release(uint8_t *latch)
{
    uint8_t state = LOAD_RELAXED(*latch);
    INVARIANT(state != LATCH_FREE);
    STORE_RELEASE(*latch, LATCH_FREE);
    if (UNLIKELY(state != LATCH_HELD))
        latch_wake(latch);
}

#endif
