/* What frames, threads and processes are called. Each `char *` is to be freed, and is not yet
 * printable. */
#ifndef ANALYSIS_REPORT_LABELS_H
#define ANALYSIS_REPORT_LABELS_H

#include "analysis/model/model.h"

/* A stack's frames without its plumbing, innermost first; all of them if it has nothing else. */
struct own_frames {
    const struct frame **items; /* to free */
    size_t count;
};

/* The stack may be NULL. */
struct own_frames own_frames(const struct stack *stack);

/* The index of the first that is not a lock wrapper; 0 if there is none. */
size_t first_client(const struct own_frames *frames);

/* "Bank::transfer", without parameters or template arguments; else "libfoo.so+0x1234". */
char *frame_function(const struct frame *frame);

/* "bank.cc:12", else "libfoo.so+0x1234". */
char *frame_place(const struct frame *frame);

/* "Bank::transfer (bank.cc:12)". */
char *frame_label(const struct frame *frame);

/* The labels of the first `most` own frames past any wrappers:
 * "lock_all (a.c:3) < main (a.c:9)". */
char *stack_label(const struct stack *stack, size_t most);

/* "wants", or "waits on" for what no thread can hold. */
const char *wanting_verb(const struct lock *lock, bool plural);

/* Its name without a leading type: "created at make_bank (bank.c:12)". Not to be freed. */
const char *lock_origin(const struct lock *lock);

/* `thread 3 "worker"`, with the name only if it is not the program's. */
char *thread_label(const struct model *model, uint32_t serial);
bool thread_is_plural(const struct model *model, uint32_t serial);

/* "bank (pid 7) ran for 2 s: 4 threads, 9 locks, 800 acquisitions, mutex=ticket". */
char *process_label(struct model *model);

#endif
