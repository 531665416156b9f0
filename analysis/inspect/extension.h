/* Adds modules, stacks, locks and threads to a model, in the spare items of its arrays. */
#ifndef ANALYSIS_INSPECT_EXTENSION_H
#define ANALYSIS_INSPECT_EXTENSION_H

#include "analysis/inspect/inspector.h"
#include "analysis/model/storage.h"

struct extension {
    struct model *model;
    const struct followed *followed;
    struct arena *arena; /* the model's */
    struct numbering stack_numbers, tid_numbers, addresses;
    const struct stack **stacks;   /* by stack number */
    struct thread **threads;       /* by TID number */
    struct lock **traced, **added; /* by address number; each may be NULL */
};

/* How many spare items the process needs. */
size_t extension_size(const struct followed *followed);

void extension_open(struct extension *extension, struct model *model,
                    const struct followed *followed);
void extension_close(struct extension *extension);

/* Each returns what the model has already, or else adds it. */
const struct stack *extend_stack(struct extension *extension, const struct call_stack *stack);
struct thread *extend_thread(struct extension *extension, uint32_t inner_tid, const char *name);
struct lock *extend_lock(struct extension *extension, const struct found_wait *wait,
                         const struct stack *waiter);

/* The trace's lock at the wait's address, whatever its type; NULL if it has none. */
const struct lock *traced_lock(const struct extension *extension, const struct found_wait *wait);

/* The wait, with what the names of its frames tell of its kind. */
struct found_wait refined_wait(const struct found_wait *wait, const struct stack *stack);

/* Turns the samples into sampled locks and unexplained time. */
void extend_with_samples(struct extension *extension);

#endif
