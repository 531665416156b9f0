/* What a thread waits for, whether the trace or a look tells it. */
#ifndef ANALYSIS_DETECT_HANG_THREAD_WAIT_H
#define ANALYSIS_DETECT_HANG_THREAD_WAIT_H

#include "analysis/model/model.h"

/* A thread that has waited this long has not moved between two looks. */
#define SETTLED_NS UINT64_C(1000000000)

struct thread_wait {
    enum wait_kind kind; /* WAIT_OUTSIDE if it waits for no thread or process */
    enum trace_mode mode;
    const struct lock *lock;   /* may be NULL */
    const struct lock *mutex;  /* of a condition wait; may be NULL */
    const struct stack *stack; /* NULL only with WAIT_OUTSIDE */
    uint64_t waited_ns;
    bool timed;
    bool ending;    /* it was cancelled, or its thread has run lately or is stopped */
    bool relocking; /* a condition wait that lacks only its mutex */
    bool settled;
    const struct thread_now *seen; /* the look, if that found the thread in this wait */
};

struct thread_wait thread_wait_of(const struct thread *thread);

/* The kind of a wait to take or pass the object. */
enum wait_kind wait_kind_at(const struct lock *lock);

static inline bool wait_is_endless(const struct thread_wait *wait)
{
    return wait->kind != WAIT_OUTSIDE && !wait->timed && !wait->ending;
}

/* Whether the thread can still do anything. One that has ended may be in its clean-up. */
bool thread_is_alive(const struct thread *thread);

/* Where the last look found it; NULL if there was none, or if the thread has ended since. */
const struct thread_now *thread_now(const struct thread *thread);

/* Whether its call is a sleep or pause(), which no input can end. */
bool only_sleeps(const struct thread_now *now);

/* Whether the look found it asleep or in a wait with a deadline, and it has run lately. */
bool thread_is_timer(const struct thread *thread);

/* Whether the trace shows a post or signal that a waiter has yet to act on. */
bool wake_up_is_pending(const struct lock *lock);

/* Whether another process can act on it. */
bool lock_is_shared(const struct lock *lock);

bool stack_is_in_handler(const struct stack *stack);

#endif
