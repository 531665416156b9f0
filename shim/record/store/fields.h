/* Atomic access to the fields that several threads, or another process, can see. */
#ifndef SHIM_RECORD_STORE_FIELDS_H
#define SHIM_RECORD_STORE_FIELDS_H

#include <stdbool.h>
#include <stdint.h>

#include "shim/platform/compiler.h"

/* The trace's fields are plain integers, so these use the builtins behind <stdatomic.h>. They are
 * relaxed: for counts, flags and hints, which publish nothing else. */
#define LOAD_RELAXED(field) __atomic_load_n(&(field), __ATOMIC_RELAXED)
#define STORE_RELAXED(field, value) __atomic_store_n(&(field), value, __ATOMIC_RELAXED)
#define FETCH_ADD_RELAXED(field, amount) __atomic_fetch_add(&(field), amount, __ATOMIC_RELAXED)
#define SET_BITS(field, bits)                 \
    ((LOAD_RELAXED(field) & (bits)) == (bits) \
         ? (void)0                            \
         : (void)__atomic_fetch_or(&(field), bits, __ATOMIC_RELAXED))
#define CLEAR_BITS(field, bits) (void)__atomic_fetch_and(&(field), ~(bits), __ATOMIC_RELAXED)

/* A STORE_RELEASE pairs with each LOAD_ACQUIRE of the same field, and with a reader of the trace
 * file. */
#define STORE_RELEASE(field, value) __atomic_store_n(&(field), value, __ATOMIC_RELEASE)
#define LOAD_ACQUIRE(field) __atomic_load_n(&(field), __ATOMIC_ACQUIRE)

/* Compare-and-swap, which never fails spuriously. A failure is a relaxed load into `*expected`. */
#define CAS_RELAXED(field, expected, desired)                                         \
    __atomic_compare_exchange_n(&(field), expected, desired, false, __ATOMIC_RELAXED, \
                                __ATOMIC_RELAXED)
#define CAS_ACQUIRE(field, expected, desired)                                         \
    __atomic_compare_exchange_n(&(field), expected, desired, false, __ATOMIC_ACQUIRE, \
                                __ATOMIC_RELAXED)

/* Returns the old value. */
#define FETCH_SUB_ACQ_REL(field, amount) __atomic_fetch_sub(&(field), amount, __ATOMIC_ACQ_REL)

#define FENCE_RELEASE() __atomic_thread_fence(__ATOMIC_RELEASE)
#define FENCE_ACQUIRE() __atomic_thread_fence(__ATOMIC_ACQUIRE)

/* Marks a variable that describes this process's trace: a forked child finds it zeroed. */
#define PER_TRACE __attribute__((section("per_trace")))

#endif
