/* Names for a model's stacks and locks. */
#ifndef ANALYSIS_SYMBOLS_NAMES_H
#define ANALYSIS_SYMBOLS_NAMES_H

#include "analysis/model/model.h"

/* Whether that ELF file is another build than the recorded one. False if it cannot be read. */
bool module_differs_from(const struct model *model, const struct module *module, const char *path);

/* Those that follow symbolize on first use, each address once. Results live as long as the model.
 */
const struct frame *stack_frames(const struct stack *stack, size_t *count);

/* Whether the frame is libc's, or a `std::` or gthread lock wrapper's. */
bool frame_is_runtime(const struct frame *frame);

/* The innermost frame that is not plumbing, else the innermost; NULL for an empty stack. */
const struct frame *stack_caller(const struct stack *stack);

/* Whether its name is like that of a program's own lock wrapper: `Mutex::Lock`, `uv_sem_init`. */
bool frame_is_wrapper(const struct frame *frame);

/* The innermost frame that is neither plumbing nor a wrapper, else stack_caller(). */
const struct frame *stack_client(const struct stack *stack);

/* `accounts+0x28`, or "mutex created at make_bank (bank.c:12)". Free of run-time addresses. */
const char *lock_name(const struct lock *lock);
const char *site_name(const struct site *site);

#endif
