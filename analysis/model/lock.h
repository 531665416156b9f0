/* Synchronization objects, and the waiting at each. */
#ifndef ANALYSIS_MODEL_LOCK_H
#define ANALYSIS_MODEL_LOCK_H

#include "analysis/model/stack.h"
#include "common/trace_format.h"

struct lock;

struct waiter {
    const struct stack *stack;
    enum trace_mode mode;
    uint64_t count, gave_up, wait_ns, max_wait_ns;
};

struct holder {
    const struct stack *stack;
    enum trace_mode mode;
    uint32_t thread; /* at a barrier, the serial of the last arrival; else 0 */
    uint64_t count, blame_ns;
    /* The length of those holds; the number and length of those of TRACE_LONG_HOLD_NS or more. All
     * are 0 if unknown. */
    uint64_t held_ns, long_count, long_ns;
};

/* A thread that has signalled a condition, posted a semaphore or woken a futex from one stack. */
struct waker {
    uint32_t thread;           /* a serial, perhaps a merged thread's; 0 for unknown threads */
    const struct stack *stack; /* of depth 0 if the thread had too many */
    uint64_t count;            /* the calls that found a thread waiting; may be 0 */
    uint64_t wait_ns;          /* the total length of the waits that they ended */
    uint64_t woken;            /* how many waits they ended */
    uint64_t futile;           /* of `woken`: the thread went straight back to waiting */
    uint64_t futile_ns;        /* from each of those calls until it had done so */
    bool to_all;               /* a broadcast */
};

struct share {
    uint32_t thread; /* serial */
    uint64_t acquisitions;
};

struct episode {
    enum trace_overtaking how;
    uint32_t thread, overtaker; /* serials; the overtaker's may be 0 */
    const struct stack *stack, *overtaker_stack;
    enum trace_mode mode;
    const struct lock *guard; /* NULL unless through a guard */
    uint64_t started_ns;      /* since the start of the trace */
    uint64_t wait_ns, overtaken;
    bool unfinished;
};

struct mode_figures {
    uint64_t acquisitions, contended, failed_tries, wait_ns, max_wait_ns;
    const uint64_t *histogram; /* TRACE_BUCKETS counts, or NULL */
};

/* All figures include the waits that had not ended. */
struct waiting {
    struct mode_figures modes[TRACE_MODES];
    struct waiter *waiters; /* by wait_ns, largest first */
    struct holder *holders; /* by blame_ns, largest first */
    struct share *shares;
    struct episode *episodes;
    size_t waiter_count, holder_count, share_count, episode_count;
    uint32_t wakeups; /* condition: signalled waiters that have yet to return */
    /* Condition: a waiter used up a signal while another, which still waits, may have been the one
     * that was signalled. */
    bool wakeups_unsure;
};

struct site {
    size_t index; /* in model->sites */
    enum trace_type type;
    unsigned traits; /* enum trace_trait */
    const struct stack *stack;
    const struct module *module; /* whose static data holds its locks; NULL for any other */
    const struct stack *last_taker;
    uint64_t served;
    bool awaited; /* its stack is a waiter's: where its locks were made is not known */
};

/* What a program uses an object as. */
enum lock_role {
    ROLE_UNKNOWN, /* a futex that neither its callers nor its use give away */
    ROLE_LOCK,    /* a thread holds it between a take and a release */
    ROLE_SIGNAL,  /* waiting for it is idleness */
    ROLE_OTHER,   /* nobody holds it, yet waiting for it is contention, as at a barrier */
};

/* One row for each type. */
struct lock_type {
    const char *name;
    enum lock_role role; /* ROLE_UNKNOWN if each object has its own: see lock_role() */
    bool has_turns;      /* waiters are served one by one, so a later arrival can overtake */
    bool cancellable;    /* pthread_cancel() ends a wait for it */
};

extern const struct lock_type lock_types[TRACE_TYPES];

struct lock {
    struct model *model;
    size_t index; /* in model->locks */
    const struct site *site;
    enum trace_type type;
    unsigned flags; /* enum trace_lock_flag */
    bool dead;
    uint64_t merged;  /* how many short-lived locks this stands for; 0 for a single lock */
    uint64_t address; /* 0 if merged */
    uint64_t acquisitions, read_acquisitions, contended, wait_ns, max_wait_ns, max_overtaken;
    uint64_t mean_hold_ns; /* sampled; 0 with no sample */
    uint64_t posts;
    uint32_t initial, initial_posts;
    const struct lock *guard;      /* may be NULL */
    const struct waiting *waiting; /* NULL if it was never waited for or tried in vain */
    const struct waker *wakers;    /* by wait_ns, largest first; none in a version 1 trace */
    size_t waker_count;
    /* Of a process-shared semaphore: the posts by other processes, most first. Each thread and
     * stack is one of `stack->model`, and `wait_ns` is this lock's, divided by count. */
    const struct waker *remote_wakers;
    size_t remote_waker_count;
    bool last_wake_unheard; /* the latest signal, post or wake found no thread to wake */
    const char
        *description; /* the name of an object that is no variable, such as a pipe; or NULL */
    enum lock_role futex_role; /* of a futex, or a semaphore that serves as one; see lock_role() */
    bool role_guessed;         /* from how it was used, and not from its callers' names */
    bool sampled;              /* its figures are estimates from sampling */
    bool has_critical_ns;
    uint64_t critical_ns; /* the waiting for it that lay on the critical path */
};

struct use {
    const struct lock *lock;
    const struct stack *stack;
    enum trace_mode mode;
    bool acyclic; /* stands for merged locks that were only ever held, or only ever wanted */
    /* If not 0: which of the merged locks it was. Uses that agree in this name the same one. */
    trace_ref instance;
};

const char *type_name(enum trace_type type);

/* Whether LOCKSCOPE_MUTEX or one of its like can give it another algorithm. */
bool lock_is_replaceable(const struct lock *lock);

/* What really ran it; and why that is `native` although another was chosen, else NULL. */
const char *lock_algorithm(const struct lock *lock);
const char *lock_native_reason(const struct lock *lock);

enum lock_role lock_role(const struct lock *lock);

/* Whether a thread holds it between a take and a release: a mutex, rwlock or spinlock, or a
 * semaphore used as one. */
bool lock_is_held_kind(const struct lock *lock);

/* Whether waiting for it is idleness: a condition, a semaphore used as a signal, or a futex that is
 * not known to be a lock. */
bool lock_is_idle_kind(const struct lock *lock);

uint64_t histogram_bucket_start(size_t bucket);
size_t histogram_bucket(uint64_t wait_ns);

/* The wait that `share` (0 to 1) of the waits did not exceed. */
uint64_t wait_percentile(const struct mode_figures *figures, double share);

#endif
