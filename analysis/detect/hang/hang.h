/* What the parts of the hang detector share. */
#ifndef ANALYSIS_DETECT_HANG_HANG_H
#define ANALYSIS_DETECT_HANG_HANG_H

#include "analysis/detect/builder.h"
#include "analysis/detect/hang/wait_for_graph.h"

/* These three report in the order of their certainty. Each marks the nodes that it accounts for as
 * `reported`, and leaves alone those that already are. */

/* Threads that wait for each other, or for a releaser that is gone. */
void report_cycles(struct detection *detection, struct wait_graph *graph, enum liveness level);

/* Every thread of the process is blocked, and none is about to wake. */
void report_all_blocked(struct detection *detection, struct wait_graph *graph, struct model *model,
                        enum liveness level);

/* Long waits for what should come soon. */
void report_stalls(struct detection *detection, struct wait_graph *graph);

#define FORK_ADVICE \
    "Take and release it in pthread_atfork handlers, or exec straight after the fork."

/* A finding with more steps than this lets threads that wait alike share one. */
enum { LISTED_SINGLY = 8 };

/* Adds a thread's step. `held` is the edge from the object that it holds to it, and `wanted` the
 * object that it waits for. Each may be NULL. */
struct step *add_thread_step(struct detection *detection, struct finding *finding,
                             const struct wait_node *thread, const struct wait_edge *held,
                             const struct wait_node *wanted);

/* Adds the step of a releaser that is gone, if the model has that thread. */
void add_gone_step(struct finding *finding, const struct wait_edge *edge);

/* Lists the steps' locks, then submits as a finding of `detection->model`. */
void submit_hang(struct detection *detection, struct finding *finding, struct identity identity);

/* "thread 3", and "thread 3 of process 812" if that is not the process of `detection->model`. */
const char *name_thread(struct detection *detection, const struct thread *thread);

/* "cache_lock", "thread 3" or "process 812". */
const char *name_object(struct detection *detection, const struct wait_node *object);

/* The releaser on an edge from an object, whether or not the model has it. */
const char *name_releaser(struct detection *detection, const struct wait_edge *edge);

/* Why a semaphore that seems to have no poster left may still be posted. */
const char *outside_poster_doubt(unsigned wakers);

#endif
