/* Where the last look found each thread. */
#ifndef ANALYSIS_REPORT_THREADS_THREADS_H
#define ANALYSIS_REPORT_THREADS_THREADS_H

#include "analysis/detect/hang/wait_for_graph.h"
#include "analysis/report/json/writer.h"
#include "analysis/report/report.h"
#include "analysis/report/text/terminal.h"

/* Threads of one process that do the same thing at the same stack. */
struct thread_group {
    const struct thread **threads; /* by serial */
    size_t count;
    const char *doing; /* "waiting for cache_lock", "in epoll_wait", "running" */
    const struct stack *stack;
    uint64_t waited_ns; /* the longest; 0 if unknown */
    bool idle;
};

struct thread_groups {
    struct thread_group *items; /* those in or behind a wait for a lock first, idle ones last */
    size_t count;
    struct arena arena;
};

/* Keeps the threads of these hangs from being called idle. */
void mark_hung_threads(struct wait_graph *graph, const struct findings *findings);

struct thread_groups group_threads(const struct wait_graph *graph, const struct model *model);
void thread_groups_free(struct thread_groups *groups);

/* Prints nothing unless a process was looked at. Ends its last line. */
void print_threads(struct terminal *terminal, const struct report *report);

/* Adds "now" to the thread's open object. */
void emit_thread_now(struct json_writer *json, const struct wait_graph *graph,
                     const struct thread *thread);

#endif
