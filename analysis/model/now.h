/* What a look at a live process or a core file found a thread doing, and the kinds of wait. */
#ifndef ANALYSIS_MODEL_NOW_H
#define ANALYSIS_MODEL_NOW_H

#include "analysis/model/lock.h"

/* Each has a row in wait_kinds[]. */
enum wait_kind {
    WAIT_OUTSIDE, /* none, or for the outside world: a socket, poll(), a sleep, sigwait() */
    WAIT_MUTEX,   /* or a spinlock */
    WAIT_RWLOCK,
    WAIT_LOADER,
    WAIT_STREAM,
    WAIT_FUTEX_LOCK, /* any other lock: glibc's own, GLib's, Rust's, Abseil's, OpenMP's */
    WAIT_ONCE,       /* or the initializer of a function-local static */
    WAIT_FILE_LOCK,
    WAIT_JOIN,
    WAIT_CHILD,
    WAIT_DESTROY, /* of a condition or barrier that has waiters */
    WAIT_PIPE_WRITE,
    WAIT_PIPE_READ,
    WAIT_CONDITION,
    WAIT_SEMAPHORE,
    WAIT_BARRIER,
    WAIT_FUTURE,
    WAIT_FUTEX, /* one whose use is unknown */
    WAIT_KINDS
};

struct wait_kind_row {
    const char *name;   /* `waits_for.type` in JSON */
    const char *action; /* completes "it is ...", before the name of what it waits for */
    bool needs_all;     /* every releaser must act; otherwise any one of them can end the wait */
    bool sure;          /* nobody but its releasers can end the wait */
    bool owned;         /* its releasers hold the object */
    bool prompt;        /* it should end soon, so a long one is a stall */
    bool idle;          /* threads that have nothing to do wait like this */
    bool asynchronous;  /* a signal handler may end it */
    bool interruptible; /* programs give it a time limit by catching a signal */
    const char *remark; /* on a step that waits like this; may be NULL */
    const char *advice; /* for a cycle through such a wait; NULL if lock order is the advice */
    const char *advice_unheld; /* where no lock is involved; may be NULL */
};

extern const struct wait_kind_row wait_kinds[WAIT_KINDS];

enum releaser_state {
    RELEASER_PRESENT,
    RELEASER_EXITED,
    RELEASER_NOT_FORKED, /* it held the lock in the parent, and fork() did not copy it */
};

/* A thread or process that can end a wait. */
struct releaser {
    const struct model *process; /* NULL if the recording has no model of it: it may act any time */
    uint32_t pid;
    uint32_t tid; /* as in that model's threads; 0 for any thread of the process */
    enum releaser_state state;
};

enum run_state { NOW_RUNNING, NOW_BLOCKED, NOW_SLEEPING };

struct thread_now {
    enum run_state state;      /* NOW_BLOCKED if and only if `kind` is not WAIT_OUTSIDE */
    const char *call;          /* the system call, such as "futex"; NULL if there is none */
    const struct stack *stack; /* of depth 0 if it could not be read */
    uint64_t waited_ns;        /* since it last ran; 0 if it runs, and in a core file */
    bool unmoved;              /* it has made no progress between two polls; true in a core file */
    bool stopped;              /* by a signal or a debugger, so it may only look blocked */

    enum wait_kind kind;
    enum trace_mode mode;
    bool timed;
    bool interrupted;         /* its thread runs signal handlers, and one of them could jump out */
    const struct lock *lock;  /* NULL for a join, a child and the outside world */
    const struct lock *mutex; /* the one that a condition wait must take again; may be NULL */

    /* As far as the look shows: the wait-for graph adds the trace's holders and wakers. */
    const struct releaser *releasers;
    size_t releaser_count;
    bool any_releaser; /* any one suffices although the kind needs all, as in waitpid(-1) */
    bool guessed;      /* they were inferred, as from stacks, although the kind is sure */
};

#endif
