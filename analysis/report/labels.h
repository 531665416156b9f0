/* What locks, threads and processes are called. Each `char *` is to be freed, and is not yet
 * printable. */
#ifndef ANALYSIS_REPORT_LABELS_H
#define ANALYSIS_REPORT_LABELS_H

#include "analysis/detect/finding.h"
#include "analysis/symbols/frame_labels.h"

/* "holds", "signals" for a condition, or "runs" for an initializer. */
const char *holding_verb(const struct lock *lock, bool plural);

/* "wants", or "waits on" for what no thread can hold. */
const char *wanting_verb(const struct lock *lock, bool plural);

/* What explains a nickname: "created at make_bank (bank.c:12), as account::mutex". */
char *lock_origin(const struct lock *lock);

/* What tells more about a lock than a name such as "server+0x4040": "created at f". Else NULL. */
const char *lock_hint(const struct lock *lock);

/* `thread 3 "worker"`, with the name only if it is not the program's. */
char *thread_label(const struct model *model, uint32_t serial);
bool thread_is_plural(const struct model *model, uint32_t serial);

/* Whether the finding is best told by its locks' holders and waiters, and not by its steps. */
static inline bool finding_is_about_blame(const struct finding *finding)
{
    return finding->kind == FINDING_CONTENTION && finding->lock_count && !finding->burst.alone &&
           !lock_is_idle_kind(finding->locks[0]);
}

/* Whose step it is: a thread, "12 threads", or "thread 1 of sort (pid 9)". */
char *step_label(const struct finding *finding, const struct step *step);
bool step_is_plural(const struct finding *finding, const struct step *step);

/* Where the step's thread is, or else where it took its lock. May be NULL. */
static inline const struct stack *step_stack(const struct step *step)
{
    if (step->wants.stack && step->wants.stack->depth)
        return step->wants.stack;
    return step->now ? step->now : step->holds.stack;
}

/* Whether its steps make a wait-for graph. */
bool finding_has_wait_graph(const struct finding *finding);

/* What an edge of that graph says: the lock that the step wants, or its remark. Not to be freed. */
const char *step_wait_label(const struct step *step);

/* "in a forked child": when the step asks for its lock. NULL if that is nothing special. */
char *step_context(const struct step *step);

/* "bank (pid 7) ran for 2 s: 4 threads, 9 locks, 800 acquisitions, mutex=ticket". */
char *process_label(struct model *model);

#endif
