/* What a trace says, validated and with its references resolved. Everything past this point may
 * trust it: pointers are valid unless a comment allows NULL, enums are in range, and counts match
 * their arrays. Strings from the host are NUL-ended but otherwise arbitrary bytes.
 *
 * shim/trace_format.h defines the terms: epochs, crowds, merged locks, guards. */
#ifndef ANALYSIS_TRACE_MODEL_H
#define ANALYSIS_TRACE_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "shim/trace_format.h"

struct model;
struct lock;
struct thread;

/* One line of a shown stack. An inlined call has one of its own. */
struct frame {
    const char *function; /* demangled; NULL if unknown */
    const char *file;     /* NULL if unknown */
    unsigned line;        /* 0 if unknown */
    const char *module;   /* path; NULL if unknown */
    uint64_t offset;      /* of the return address, in the module's ELF file */
    bool inlined;
};

struct module {
    const char *path;
    const uint8_t *build_id;
    size_t build_id_size;
    uint64_t bias;
};

struct address {
    const struct module *module; /* NULL if unknown */
    uint64_t offset;
};

/* Equal stacks of one model are one object. A stack that was not recorded has depth 0. */
struct stack {
    struct model *model;
    size_t index; /* in model->stacks */
    size_t depth;
    const struct address *addresses; /* innermost first */
    uint64_t served, self_served;
};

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
};

struct site {
    size_t index; /* in model->sites */
    enum trace_type type;
    unsigned traits; /* enum trace_trait */
    const struct stack *stack;
    const struct module *module; /* whose static data holds its locks; NULL for any other */
    const struct stack *last_taker;
    uint64_t served;
};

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
    uint32_t initial, primed;
    const struct lock *guard;      /* may be NULL */
    const struct waiting *waiting; /* NULL if it was never waited for or tried in vain */
};

struct use {
    const struct lock *lock;
    const struct stack *stack;
    enum trace_mode mode;
    bool acyclic; /* stands for merged locks that were only ever held, or only ever wanted */
    /* If not 0: which of the merged locks it was. Uses that agree in this name the same one. */
    trace_ref instance;
};

struct dependency {
    const struct thread *thread;
    struct use wanted;
    const struct use *held; /* outermost first */
    size_t held_count;      /* may be 0 */
    enum trace_patience patience;
    bool relock, partial;
    uint32_t first_epoch, last_epoch;
    uint32_t epoch_step;
    uint64_t epochs;
};

/* A thread that was woken shows as waiting until it runs: seldom for longer than the first of
 * these, and hardly ever for longer than the second. */
#define WAKING_NS UINT64_C(100000000)
#define OVERDUE_NS UINT64_C(1500000000)

struct wait {
    enum trace_wait_kind kind;
    enum trace_mode mode;
    enum trace_patience patience;
    const struct lock *lock;     /* NULL for a join */
    const struct lock *mutex;    /* of a condition wait; may be NULL */
    const struct thread *target; /* of a join; may be NULL */
    const struct stack *stack;
    uint64_t wait_ns; /* so far; after a kill, perhaps much less than it was */
    bool cancelled; /* its thread was, and this wait ends by that unless cancellation is disabled */
    uint32_t missing; /* barrier: arrivals that its round still lacks */
};

struct thread {
    struct model *model;
    size_t index; /* in model->threads */
    uint32_t serial, tid;
    const char *name;
    enum trace_thread_state state; /* never TRACE_UNUSED */
    uint32_t members;              /* of a crowd */
    const struct stack *created;
    const struct thread *parent, *joiner, *crowd; /* each may be NULL */
    uint32_t parent_epoch, joiner_epoch;
    uint64_t started_ns; /* since the start of the trace */
    uint64_t lived_ns, contended_ns, idle_ns;
    uint64_t contended_slices[TRACE_SLICES], idle_slices[TRACE_SLICES]; /* see model->slice_ns */
    const struct use *holds; /* now, outermost first; none is stale */
    size_t hold_count, held_at_end;
    const struct wait *wait; /* NULL unless it was blocked for the whole time of the reading */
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

enum process_state {
    PROCESS_RUNNING,
    PROCESS_EXITED, /* through exit() */
    PROCESS_GONE,   /* by a signal, _exit or exec */
};

/* One process image. */
struct model {
    const char *path;
    size_t number; /* its place among the traces read together */
    const char *program;
    const char **arguments;
    size_t argument_count;
    uint32_t pid, parent_pid;
    enum process_state state;
    bool forked;
    unsigned wakers; /* enum trace_waker */
    const char *algorithms[4], *wait_policy;
    uint64_t started_realtime_ns, duration_ns, slice_ns;

    bool complete;
    bool lacks_records;    /* the recorder lost some, or the file is damaged */
    bool steady;           /* no thread started, ended, blocked or woke during the reading */
    const char **warnings; /* symbolizing may add to them */
    size_t warning_count;

    struct module *modules;
    struct stack *stacks;
    struct site *sites;
    struct lock *locks;
    struct thread *threads; /* by serial; a parent comes before its children */
    struct dependency *dependencies;
    struct order *orders;
    struct misuse *misuses;
    size_t module_count, stack_count, site_count, lock_count, thread_count, dependency_count,
        order_count, misuse_count;

    struct model_storage *storage;
};

struct read_options {
    const char *sysroot;                                               /* may be NULL */
    void (*progress)(const char *activity, size_t done, size_t total); /* may be NULL */
};

struct recording {
    struct model **models; /* by start time */
    size_t count;
};

/* Reads trace files, and the traces in directories. On failure `*error` is a message to free. */
bool recording_read(struct recording *recording, const char *const *paths, size_t count,
                    const struct read_options *options, char **error);
void recording_free(struct recording *recording);

/* NULL on failure, with a message to free in `*error`. */
struct model *model_read(const char *path, const struct read_options *options, char **error);
void model_free(struct model *model);

/* Marks the model incomplete. */
void model_warn(struct model *model, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Whether that ELF file is another build than the recorded one. False if it cannot be read. */
bool module_differs_from(const struct model *model, const struct module *module, const char *path);

/* NULL if that thread's record was recycled. */
const struct thread *model_thread(const struct model *model, uint32_t serial);

/* Those that follow symbolize on first use, each address once. Results live as long as the model.
 */
const struct frame *stack_frames(const struct stack *stack, size_t *count);

/* Whether the frame is libc's, or a `std::` or gthread lock wrapper's. */
bool frame_is_plumbing(const struct frame *frame);

/* The innermost frame that is not plumbing, else the innermost; NULL for an empty stack. */
const struct frame *stack_caller(const struct stack *stack);

/* Whether its name is like that of a program's own lock wrapper: `Mutex::Lock`, `uv_sem_init`. */
bool frame_is_wrapper(const struct frame *frame);

/* The innermost frame that is neither plumbing nor a wrapper, else stack_caller(). */
const struct frame *stack_client(const struct stack *stack);

/* `accounts+0x28`, or "mutex created at make_bank (bank.c:12)". Free of run-time addresses. */
const char *lock_name(const struct lock *lock);
const char *site_name(const struct site *site);

const char *type_name(enum trace_type type);

/* What really ran it; and why that is `native` although another was chosen, else NULL. */
const char *lock_algorithm(const struct lock *lock);
const char *lock_native_reason(const struct lock *lock);

/* Whether a thread holds it between a take and a release: a mutex, rwlock or spinlock, or a
 * semaphore used as one. */
bool lock_is_held_kind(const struct lock *lock);

/* Whether waiting for it is idleness: a condition, or a semaphore used as a signal. */
bool lock_is_idle_kind(const struct lock *lock);

uint64_t histogram_bucket_start(size_t bucket);

/* The wait that `share` (0 to 1) of the waits did not exceed. */
uint64_t wait_percentile(const struct mode_figures *figures, double share);

#endif
