/* A live process or a core file to models: what each thread is doing, and who can end its wait. */
#ifndef ANALYSIS_INSPECT_INSPECT_H
#define ANALYSIS_INSPECT_INSPECT_H

#include "analysis/inspect/process/process_tree.h"
#include "analysis/model/model.h"

struct inspect_options {
    const char *sysroot, *source_dir; /* may be NULL */
    const char *executable;           /* the program that dumped a core; may be NULL */
    bool descendants; /* of an added process: follow its descendants, and whom they wait for */
};

/* Follows processes over time. It keeps no thread or child, so a forked copy works as well. */
struct inspector;

struct inspector *inspector_new(const struct inspect_options *options);
void inspector_free(struct inspector *inspector);

/* These two return false with a message to free in `*error`. Adding a PID twice is harmless. */
bool inspector_add_process(struct inspector *inspector, uint32_t pid, char **error);
bool inspector_add_core(struct inspector *inspector, const char *path, char **error);

/* Adds our own descendants, now and later, except the outsiders and theirs. The list must outlive
 * the inspector. */
void inspector_add_descendants(struct inspector *inspector, const struct process_list *outsiders);

/* Notes which threads have run since the last call, without reading any memory or stack. The result
 * is 0 if no thread has been blocked for `long_ns` in a call that another thread or process must
 * end. Otherwise it is a hash that changes when that set of waits does. */
uint64_t inspector_poll(struct inspector *inspector, uint64_t long_ns);

/* Polls, then reads every thread's call, stack and wait. It replaces the last look, and stays
 * usable after the processes have ended. A thread counts as unmoved only after an earlier poll. */
void inspector_look(struct inspector *inspector);

/* Drops the last look and keeps the samples, as after a program has ended by itself. */
void inspector_forget_look(struct inspector *inspector);

/* Whether any process is left to follow, as of the last poll or sample. */
bool inspector_has_processes(const struct inspector *inspector);

/* Takes one sample of the threads that are blocked on futexes. Returns how long to wait before the
 * next, so that sampling takes at most `cpu_share` (0 to 1) of one processor. */
uint64_t inspector_sample(struct inspector *inspector, double cpu_share);

/* The `spare` of struct read_options that inspector_apply() needs in models read from traces. */
size_t inspector_spare(const struct inspector *inspector);

/* Adds the last look and the samples to each process's model, and makes a model for a process that
 * has none if it is in the look, has samples, or used threads without the library. Call it once for
 * a recording, which may be empty, before any detector reads it. */
void inspector_apply(const struct inspector *inspector, struct recording *recording);

/* The path of the trace that a process in the last look records to, or NULL past the last one. */
const char *inspector_trace(const struct inspector *inspector, size_t index);

#endif
