/* Predictions that need the traces of several processes. */
#ifndef ANALYSIS_DETECT_ORDER_PROCESSES_H
#define ANALYSIS_DETECT_ORDER_PROCESSES_H

#include "analysis/detect/builder.h"
#include "analysis/detect/order/derived.h"

/* Whether a TRACE_OP_FORK or TRACE_OP_REAP is about this process. */
static inline bool is_child_of(const struct model *process, const struct operation *call)
{
    const struct model *parent = call->call.thread->model;
    return process->pid == call->child &&
           process->started_realtime_ns >= parent->started_realtime_ns;
}

/* The detector of both kinds below. */
void detect_lock_order_across_processes(struct detection *detection,
                                        const struct recording *recording);

/* Reports the locks of `detection->model` that its children may inherit as held. */
void detect_locks_across_fork(struct detection *detection, const struct recording *recording);

/* Makes one model of the threads and dependencies of all processes, in which a process-shared lock
 * is one lock. False, with nothing to free, if no two processes nest one. */
bool processes_combine(struct derived *combined, const struct recording *recording);

#endif
