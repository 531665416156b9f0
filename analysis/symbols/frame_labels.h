/* The frames that reports show, and their labels. Each `char *` is to be freed, and is not yet
 * printable. */
#ifndef ANALYSIS_SYMBOLS_FRAME_LABELS_H
#define ANALYSIS_SYMBOLS_FRAME_LABELS_H

#include "analysis/model/stack.h"

/* A stack's frames without the runtime's, innermost first; all of them if it has no others. */
struct own_frames {
    const struct frame **items; /* to free */
    size_t count;
    size_t client; /* the index of stack_client(): the frames before it are wrappers */
};

/* The stack may be NULL. */
struct own_frames own_frames(const struct stack *stack);

/* "Bank::transfer", without parameters or template arguments; else "libfoo.so+0x1234". */
char *frame_function(const struct frame *frame);

/* "bank.cc:12", else "libfoo.so+0x1234". */
char *frame_place(const struct frame *frame);

/* "Bank::transfer (bank.cc:12)". */
char *frame_label(const struct frame *frame);

/* The labels of the first `most` own frames past any wrappers:
 * "lock_all (a.c:3) < main (a.c:9)". */
char *stack_label(const struct stack *stack, size_t most);

#endif
