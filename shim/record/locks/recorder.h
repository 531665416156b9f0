/* One thread's recording state, and how a call enters and leaves the recorder.
 *
 * The recorder is not reentrant: a call from a signal handler that interrupts the recorder, or from
 * something that the recorder calls, is carried out without being recorded. */
#ifndef SHIM_RECORD_LOCKS_RECORDER_H
#define SHIM_RECORD_LOCKS_RECORDER_H

#include "shim/platform/clock.h"
#include "shim/platform/tid.h"
#include "shim/record/locks/wait_memory.h"
#include "shim/record/stacks/stacks.h"
#include "shim/record/store/records.h"

enum {
    KNOWN_DEPENDENCIES = 2048,
    MEMOS = 64,
    KNOWN_ADDRESSES = 256,
    KNOWN_ENTRIES = 512,
    BLAME_SAMPLERS = 32
};

/* An entry of a per-thread cache from a hash to a record. */
struct memo {
    uint64_t key;
    trace_ref ref;
};

/* How often the thread has lately used a lock that others wait for: see blame_sampling.h. */
struct blame_sampler {
    trace_ref lock;
    uint32_t streak;
    uint32_t overtakes; /* since the last visit */
    uint32_t gap;       /* in ticks, until the next visit */
    uint64_t visited;
    uint64_t waited_ns; /* the queue's, at the last visit... */
    uint32_t arrivals;  /* ...as is this */
};

/* The state that is reset when the recorder passes to a new thread. */
struct thread_life {
    trace_ref ref;      /* its trace_thread */
    trace_ref identity; /* that record, or the merged thread that stands for it */
    uint32_t serial;
    bool is_merged;
    bool joined;
    uint8_t destructor_rounds; /* rounds of key destructors left before it has ended */
    uint32_t joiners;
    struct thread_group *thread_group;
    void *(*routine)(void *);
    void *argument;

    trace_ref last_order;
    uint32_t order_count;
    trace_ref last_posted;      /* the semaphore */
    uint32_t unproven_uses;     /* see dependencies.c */
    uint32_t history_phases[2]; /* see waits/history.c */
};

struct recorder {
    /* The fast path uses these. `depth` is mirrored in the activity. */
    struct trace_activity *activity;
    struct trace_counter *counters; /* the activity's, or unused ones until it is whole */
    struct trace_hold *holds;
    uint32_t depth, capacity;
    uint32_t code_version;
    uint32_t until_sample;  /* acquisitions until a hold is timed */
    uint32_t slow_requests; /* while it is nonzero, every request takes the slow path */
    uint64_t epoch;

    uint32_t sample_interval;
    uint32_t counters_refused; /* how often a lock went without one: see counters.c */
    uint64_t sampled_ns;
    uint64_t random;
    trace_ref activity_ref;
    struct thread_life life;
    struct recorder *next;
    struct operation_table *operations; /* see operations.h */

    struct memo sites[MEMOS], patterns[MEMOS];
    struct thread_stacks stacks;
    struct blame_sampler samplers[BLAME_SAMPLERS];
    trace_ref entries[KNOWN_ENTRIES];          /* of queues */
    trace_ref addresses[KNOWN_ADDRESSES];      /* locks with no tag of their own */
    uint64_t dependencies[KNOWN_DEPENDENCIES]; /* hashes of those already recorded */
    struct wait_memory waits;
};

/* process_page.code_version is 0 until the trace exists, and so in a new child. It takes a new
 * value when code is unloaded. A thread whose entry_version equals it may enter without set-up. */
enum { ENTRY_SLOW = 1, ENTRY_INSIDE, FIRST_CODE_VERSION };

struct thread_state {
    uint32_t entry_version;
    uint32_t generation; /* the fork generation that `recorder` belongs to */
    struct recorder *recorder;
    bool missed_calls; /* some of the thread's acquisitions went unrecorded */
};

extern _Thread_local struct thread_state this_thread HIDDEN;

/* NULL unless the thread is set up and nothing has changed. Relaxed: the thread synchronized with
 * this version in recorder_enter_slowly(). */
ALWAYS_INLINE struct recorder *recorder_enter_quickly(void)
{
    if (UNLIKELY(this_thread.entry_version !=
                 atomic_load_explicit(&process_page.code_version, memory_order_relaxed)))
        return NULL;
    this_thread.entry_version = ENTRY_INSIDE;
    atomic_signal_fence(memory_order_seq_cst); /* pairs with an entry from a signal handler */
    return this_thread.recorder;
}

struct recorder *recorder_enter_slowly(void);

/* Creates the trace and sets up the thread if need be. NULL if this call cannot be recorded. */
ALWAYS_INLINE struct recorder *recorder_enter(void)
{
    struct recorder *self = recorder_enter_quickly();
    return LIKELY(self) ? self : recorder_enter_slowly();
}

ALWAYS_INLINE void recorder_leave(const struct recorder *self)
{
    atomic_signal_fence(memory_order_seq_cst); /* pairs with an entry from a signal handler */
    this_thread.entry_version = self->code_version;
}

/* Whether this very process has a trace. Acquire: pairs with the store in advance_code_version().
 */
ALWAYS_INLINE bool trace_exists(void)
{
    return atomic_load_explicit(&process_page.code_version, memory_order_acquire) != 0;
}

/* Enters again after a blocking call. NULL in a child that a signal handler forked meanwhile. */
ALWAYS_INLINE struct recorder *recorder_resume(uint32_t generation)
{
    return LIKELY(generation == fork_generation()) ? recorder_enter() : NULL;
}

/* Returns the time, and notes in the trace that the thread was alive then. */
static inline uint64_t recorder_now(const struct recorder *self)
{
    uint64_t now = clock_ns(CLOCK_MONOTONIC);
    STORE_RELAXED(self->activity->latest_ns, now);
    return now;
}

static inline uint32_t recorder_random(struct recorder *self)
{
    self->random = self->random * UINT64_C(6364136223846793005) + 1;
    return (uint32_t)(self->random >> 32);
}

static inline struct trace_thread *recorder_thread(const struct recorder *self)
{
    return record_at(self->life.ref);
}

/* The caller's whole stack; 0 if the trace is full. */
ALWAYS_INLINE trace_ref recorder_stack(struct recorder *self, struct caller caller)
{
    const struct stack_entry *leaf = stack_cache_find(&self->stacks.cache, caller);
    if (LIKELY(leaf))
        return leaf->stack;
    self->activity->stack_misses++;
    return stack_unwind(&self->stacks, caller);
}

#endif
