/* The recorder's tools for memory that several threads, or another process, can see. */
#ifndef SHIM_RECORD_SHARED_H
#define SHIM_RECORD_SHARED_H

#include <stdbool.h>
#include <stdint.h>

#include "shim/platform/compiler.h"

/* The trace's fields are plain integers, so these use the builtins behind <stdatomic.h>. They are
 * relaxed: for counts, flags and hints, which publish nothing else. */
#define PEEK(field) __atomic_load_n(&(field), __ATOMIC_RELAXED)
#define POKE(field, value) __atomic_store_n(&(field), value, __ATOMIC_RELAXED)
#define ADD(field, amount) __atomic_fetch_add(&(field), amount, __ATOMIC_RELAXED)
#define SET_BITS(field, bits)                   \
    ((PEEK(field) & (bits)) == (bits) ? (void)0 \
                                      : (void)__atomic_fetch_or(&(field), bits, __ATOMIC_RELAXED))
#define CLEAR_BITS(field, bits) (void)__atomic_fetch_and(&(field), ~(bits), __ATOMIC_RELAXED)

/* A PUBLISH pairs with each OBSERVE of the same field, and with a reader of the trace file. */
#define PUBLISH(field, value) __atomic_store_n(&(field), value, __ATOMIC_RELEASE)
#define OBSERVE(field) __atomic_load_n(&(field), __ATOMIC_ACQUIRE)

/* Marks a variable that describes this process's trace: a forked child finds it zeroed. */
#define PER_TRACE __attribute__((section("per_trace")))

ALWAYS_INLINE uint64_t in_whole_lines(uint64_t bytes)
{
    return (bytes + CACHE_LINE_BYTES - 1) & -(uint64_t)CACHE_LINE_BYTES;
}

/* Reading a contended line and then writing it would fetch it twice. */
ALWAYS_INLINE void prefetch_for_writing(const void *address)
{
    __asm__("prefetchw %0" : : "m"(*(const char *)address));
}

ALWAYS_INLINE uint64_t mix(uint64_t a, uint64_t b)
{
    __extension__ unsigned __int128 product =
        (unsigned __int128)(a ^ UINT64_C(0x9e3779b97f4a7c15)) * (b ^ UINT64_C(0xc2b2ae3d27d4eb4f));
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* A latch is the recorder's own lock: one byte, held briefly. Taking it fails if its holder seems
 * to be stopped, as a garbage collector's signal can do, because waiting could hang the host. */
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
    bool wanted = PEEK(*latch) != LATCH_HELD;
    PUBLISH(*latch, LATCH_FREE);
    if (UNLIKELY(wanted))
        latch_wake(latch);
}

/* Zeroed private memory that is never given back, or NULL. */
void *private_allocate(uint64_t bytes);

#endif
