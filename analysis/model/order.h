/* What lock-order prediction works on: requests made with locks held, and the calls that order
 * one thread against another. */
#ifndef ANALYSIS_MODEL_ORDER_H
#define ANALYSIS_MODEL_ORDER_H

#include "analysis/model/lock.h"
#include "common/trace/operations.h"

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
    const struct derivation *derivation; /* NULL in a model that was read: see detect/order/ */
};

/* See struct trace_operation. */
struct operation {
    enum trace_operation_kind kind;
    struct dependency call; /* `wanted.lock` is NULL unless the object is a lock */
    bool in_handler, ran_initializer, before_signal;
    uint32_t sequence;
    uint64_t woke_ns, signalled_ns, signals;
    const struct thread *joined;
    const struct operation *await; /* the wait that such a signal ended; may be NULL */
    const struct stack *fallback;  /* where a try fell back to blocking */
    uint32_t child;                /* a PID */
};

struct shared_lock {
    const struct lock *lock;
    uint64_t device, inode, offset;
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
