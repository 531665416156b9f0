/* A bounded record of the distinct calls that each thread makes: see struct trace_operation.
 *
 * Only the slow path notes a request. It sees a thread's first use of each lock, and a sample of
 * the rest. Where the order of calls matters, which is after a thread's start, the end of an epoch
 * or a signal, the next few requests are sent there too, until the thread's allowance is used up.
 */
#ifndef SHIM_RECORD_LOCKS_OPERATIONS_H
#define SHIM_RECORD_LOCKS_OPERATIONS_H

#include "common/trace/operations.h"
#include "shim/record/locks/holds.h"

enum {
    MOST_OPERATIONS = 512, /* of one thread */
    OPERATION_SLOTS = 2 * MOST_OPERATIONS,
    OPERATION_ORIGINS = 256,
    RECENTLY_SIGNALLED = 16,
    PASSED_ONCES = 64,
    MOST_CHILDREN = 32,
};

/* Private to one thread. */
struct operation_table {
    uint32_t count;
    uint32_t slow_calls;                /* how much of its allowance it has used */
    uint64_t once_calls, notifications; /* how many were looked at */
    uint32_t initializers;              /* how many it is inside */
    bool is_forking;                    /* pthread_atfork handlers are running */
    uint64_t woke_ns;                   /* the end of its last condition wait */

    struct {
        uint64_t chain; /* of the hold that it would have made; 0 for none */
        trace_ref stack;
    } failed_try;

    uint32_t unsignalled_count, signalled_count, child_count;
    trace_ref signalled[RECENTLY_SIGNALLED]; /* a ring of those that last left `unsignalled` */
    const void *passed_onces[PASSED_ONCES];  /* a cache of the onces that it has called */
    int children[MOST_CHILDREN];             /* forked, and not known to have been waited for */
    uint8_t per_origin[OPERATION_ORIGINS];
    trace_ref unsignalled[MOST_OPERATIONS]; /* requests and waits since its last signal */
    struct {
        uint32_t key;
        trace_ref ref;
    } slots[OPERATION_SLOTS];
};

/* Made on first use. NULL under LOCKSCOPE_SCOPE=pthread, or without memory. */
struct operation_table *operations_of(struct recorder *self);

/* For a recorder that passes to a new thread. */
void operations_reset(struct recorder *recorder);

/* Takes `calls` from the thread's allowance of calls that are slowed down. False if it is used up.
 */
bool operations_allow_slow_calls(struct recorder *self, uint32_t calls);

/* Sends the thread's next few requests down the slow path. */
void operations_watch_requests(struct recorder *self);

/* Ends the thread's epoch. A merged thread has only one. */
static inline void epoch_advance(struct recorder *self)
{
    if (self->life.is_merged || self->epoch >= UINT32_MAX)
        return;
    self->epoch++;
    operations_watch_requests(self);
}

/* What tells one operation of a thread from another, besides the locks that it holds. */
struct operation_key {
    enum trace_operation_kind kind;
    enum trace_blocking_mode blocking_mode;
    uint64_t object;
    trace_ref stack, other;
};

/* Finds or adds the operation, and notes that it happens now. NULL if there is no room. */
struct trace_operation *operation_note(struct recorder *self, struct operation_key key);

/* The same for a request of a lock, before the attempt. */
struct trace_operation *operation_note_request(struct recorder *self, struct trace_lock *lock,
                                               enum trace_mode mode, trace_ref stack,
                                               enum trace_blocking_mode blocking_mode);

/* Adds a TRACE_BEFORE_SIGNAL copy. */
void operation_copy_before_signal(struct recorder *self, trace_ref operation, trace_ref await);

/* The reference of one of the thread's operations; 0 if it has none such. */
trace_ref operation_find(const struct recorder *self, struct operation_key key);

void operation_note_failed_try(struct recorder *self, const struct trace_lock *lock,
                               trace_ref stack);

/* The owner of a recursive mutex takes it again. In an initializer that is a request, since another
 * thread could have been the one to run it. */
ALWAYS_INLINE void operation_note_reentry(struct recorder *self, struct trace_lock *lock,
                                          struct caller caller)
{
    if (UNLIKELY(self->operations && self->operations->initializers))
        operation_note_request(self, lock, TRACE_EXCLUSIVE, recorder_stack(self, caller),
                               TRACE_FOREVER);
}

ALWAYS_INLINE uint64_t lock_identity(const struct trace_lock *lock)
{
    return LOAD_RELAXED(lock->tag) & TRACE_TAG_IDENTITY;
}

#endif
