/* What a trace or a look says, validated and with its references resolved. Everything past this
 * point may trust it: pointers are valid unless a comment allows NULL, enums are in range, and
 * counts match their arrays. Strings from the host are NUL-ended but otherwise arbitrary bytes.
 *
 * common/trace_format.h defines the terms: epochs, merged threads and locks, guards. */
#ifndef ANALYSIS_MODEL_MODEL_H
#define ANALYSIS_MODEL_MODEL_H

#include "analysis/model/history.h"
#include "analysis/model/order.h"
#include "analysis/model/thread.h"

enum process_state {
    PROCESS_RUNNING,
    PROCESS_EXITED, /* through exit() */
    PROCESS_GONE,   /* by a signal, _exit or exec */
};

/* One process image. */
struct model {
    const char *path; /* of its trace or core file; "" if it has neither */
    bool untraced;    /* it has no trace: all that is known comes from a look or from samples */
    bool from_core;   /* its state is PROCESS_GONE */
    bool looked_at;   /* its living threads have a `now` */
    unsigned version; /* of the trace's format */
    size_t number;    /* its place among the traces read together */
    const char *program;
    const char **arguments;
    size_t argument_count;
    uint32_t pid, parent_pid; /* in the process's own PID namespace, as are its threads' tids */
    uint32_t outer_pid;       /* in ours; 0 unless the process was found there, running */
    enum process_state state;
    bool packed_running; /* its state is PROCESS_GONE, but only the copy ends there */
    bool forked;
    bool has_new_threads; /* that began after the look, and that the trace lacks too */
    unsigned wakers;      /* enum trace_waker */
    const char *algorithms[4], *wait_policy;
    uint64_t started_realtime_ns, duration_ns, slice_ns;
    bool windowed; /* its times are a window's, and its acquisitions still the whole run's */
    bool sampled;
    uint64_t unexplained_ns; /* sampled time blocked on futexes that no lock accounts for */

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
    struct operation *operations;
    struct shared_lock *shared_locks;
    size_t operation_count, shared_lock_count;

    struct history history;

    struct model_storage *storage;
};

struct recording {
    struct model **models; /* by start time */
    size_t count;
    struct window window;
};

void recording_free(struct recording *recording);

void model_free(struct model *model);

/* Marks the model incomplete. */
void model_warn(struct model *model, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The PID by which this machine's tools reach the process. */
static inline uint32_t pid_here(const struct model *model)
{
    return model->outer_pid ? model->outer_pid : model->pid;
}

/* NULL if that thread's record was recycled. */
const struct thread *model_thread(const struct model *model, uint32_t serial);

#endif
