/* Takes the place of the library's atomics.h, and hands every atomic operation to the checker. */
#ifndef SHIM_PLATFORM_ATOMICS_H
#define SHIM_PLATFORM_ATOMICS_H

#include <stdatomic.h>

#include "shim/platform/blocking.h"
#include "tests/model_check/checker.h"

/* The object's type without _Atomic. */
#define PLAIN(object) __typeof__((void)0, *(object))

#define ACCESS(operation, object, operand, expected, order)                                   \
    __extension__({                                                                           \
        (PLAIN(object)) model_access(                                                         \
            &(struct atomic_step){operation, (object), sizeof *(object), (uint64_t)(operand), \
                                  (uint64_t)(expected), MODEL_##order, MODEL_HERE});          \
    })

#define LOAD(object, order) ACCESS(MODEL_LOAD, object, 0, 0, order)
#define STORE(object, value, order) (void)ACCESS(MODEL_STORE, object, value, 0, order)
#define EXCHANGE(object, value, order) ACCESS(MODEL_EXCHANGE, object, value, 0, order)
#define FETCH_ADD(object, n, order) ACCESS(MODEL_ADD, object, n, 0, order)
#define FETCH_SUB(object, n, order) ACCESS(MODEL_ADD, object, -(uint64_t)(n), 0, order)
#define FETCH_OR(object, bits, order) ACCESS(MODEL_OR, object, bits, 0, order)
#define FETCH_AND(object, bits, order) ACCESS(MODEL_AND, object, bits, 0, order)

#define CAS(object, expected, desired, order)                             \
    __extension__({                                                       \
        PLAIN(object) wanted_ = *(expected);                              \
        *(expected) = ACCESS(MODEL_CAS, object, desired, wanted_, order); \
        (bool)(*(expected) == wanted_);                                   \
    })

#define FENCE() model_fence(MODEL_HERE)
#define LIGHT_FENCE() (void)0

#endif
