/* All that the algorithms know of the machine: atomics, spinning, sleeping and cancellation. The
 * model checker puts its own version of this one header under the same source files. */
#ifndef SHIM_PLATFORM_ATOMICS_H
#define SHIM_PLATFORM_ATOMICS_H

#include <stdatomic.h>

#include "shim/platform/blocking.h"

/* LOAD(&lock->held, acquire) */
#define LOAD(object, order) atomic_load_explicit(object, memory_order_##order)
#define STORE(object, value, order) atomic_store_explicit(object, value, memory_order_##order)
#define EXCHANGE(object, value, order) atomic_exchange_explicit(object, value, memory_order_##order)
#define FETCH_ADD(object, n, order) atomic_fetch_add_explicit(object, n, memory_order_##order)
#define FETCH_SUB(object, n, order) atomic_fetch_sub_explicit(object, n, memory_order_##order)
#define FETCH_OR(object, bits, order) atomic_fetch_or_explicit(object, bits, memory_order_##order)
#define FETCH_AND(object, bits, order) atomic_fetch_and_explicit(object, bits, memory_order_##order)

/* Never fails spuriously. A failure is a relaxed load into `*expected`. */
#define CAS(object, expected, desired, order)                                                \
    atomic_compare_exchange_strong_explicit(object, expected, desired, memory_order_##order, \
                                            memory_order_relaxed)

#define FENCE() atomic_thread_fence(memory_order_seq_cst)

/* Costs nothing, and acts as FENCE() toward a thread that has since let the stores drain: see
 * futex_sleep_while_stores_drain(). */
#define LIGHT_FENCE() atomic_signal_fence(memory_order_seq_cst)

#endif
