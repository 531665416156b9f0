/* Included ahead of each shipped file of the recorder, it hands their atomic operations, futex
 * calls and invariants to the checker.
 *
 * The recorder uses plain and atomic accesses on the same fields, so every atomic store also goes
 * to real memory, and a plain store reaches the checker as a relaxed one. A plain load always sees
 * the latest value: a model finds races on plain data through model_read() and model_write(). */
#ifndef TESTS_MODEL_CHECK_RECORDER_SEAM_H
#define TESTS_MODEL_CHECK_RECORDER_SEAM_H

#include "shim/platform/syscall.h"
#include "tests/model_check/checker.h"

/* `operand` is the new value of a store or a compare-and-swap. Returns the old value. */
uint64_t seam_access(enum operation operation, const volatile void *address, size_t size,
                     uint64_t operand, uint64_t expected, int order, struct place place);
void seam_fence(int order, struct place place);
void seam_yield(void);
long seam_futex(const volatile void *word, int operation, uint32_t value);

/* NOLINTBEGIN(bugprone-sizeof-expression): the object may be a pointer */
#define SEAM_ACCESS(operation, object, operand, expected, order)                               \
    __extension__({                                                                            \
        (__typeof__((void)0, *(object)))seam_access(operation, object, sizeof *(object),       \
                                                    (uint64_t)(operand), (uint64_t)(expected), \
                                                    order, MODEL_HERE);                        \
    })
/* NOLINTEND(bugprone-sizeof-expression) */

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): they replace builtins */
#define __atomic_load_n(object, order) SEAM_ACCESS(MODEL_LOAD, object, 0, 0, order)
#define __atomic_store_n(object, value, order) \
    (void)SEAM_ACCESS(MODEL_STORE, object, value, 0, order)
#define __atomic_fetch_add(object, n, order) SEAM_ACCESS(MODEL_ADD, object, n, 0, order)
#define __atomic_fetch_sub(object, n, order) \
    SEAM_ACCESS(MODEL_ADD, object, -(uint64_t)(n), 0, order)
#define __atomic_fetch_or(object, bits, order) SEAM_ACCESS(MODEL_OR, object, bits, 0, order)
#define __atomic_fetch_and(object, bits, order) SEAM_ACCESS(MODEL_AND, object, bits, 0, order)
#define __atomic_thread_fence(order) seam_fence(order, MODEL_HERE)
#define __atomic_compare_exchange_n(object, expected, desired, weak, order, failure_order) \
    __extension__({                                                                        \
        __typeof__(*(expected)) wanted_ = *(expected);                                     \
        *(expected) = SEAM_ACCESS(MODEL_CAS, object, desired, wanted_, order);             \
        (bool)(*(expected) == wanted_);                                                    \
    })
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#undef SYSCALL
#define SEAM_FUTEX(number, word, operation, value, ...) seam_futex(word, operation, value)
#define SYSCALL(...) SEAM_FUTEX(__VA_ARGS__, 0)
#define cpu_relax() seam_yield()

#define LATCH_SPINS 1
#define LATCH_NAPS 2

#define SHIM_RECORD_STORE_INVARIANT_H
#define INVARIANT(condition) MODEL_ASSERT(condition)

#endif
