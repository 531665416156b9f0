/* What lock-order prediction works on: requests made with locks held, and the calls that order
 * one thread against another. */
#ifndef ANALYSIS_MODEL_ORDER_H
#define ANALYSIS_MODEL_ORDER_H

#include "analysis/model/lock.h"

struct thread;

struct dependency {
    const struct thread *thread;
    struct use wanted;
    const struct use *held; /* outermost first */
    size_t held_count;      /* may be 0 */
    enum trace_blocking_mode blocking_mode;
    bool relock, partial;
    uint32_t first_epoch, last_epoch;
    uint32_t epoch_step;
    uint64_t epochs;
};

struct order {
    enum trace_order_kind kind;
    const struct thread *thread;
    const struct lock *lock;
    uint32_t epoch, count, first;
};

struct misuse {
    enum trace_misuse_kind kind;
    const struct lock *lock;
    const struct stack *stack, *other_stack;
    uint32_t thread, other_thread; /* serials; the other may be 0 */
    uint64_t count;
};

#endif
