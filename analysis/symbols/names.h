/* Names for a model's stacks and locks. Each address is symbolized once, on first use, and results
 * live as long as the model. */
#ifndef ANALYSIS_SYMBOLS_NAMES_H
#define ANALYSIS_SYMBOLS_NAMES_H

#include "analysis/base/hash.h"
#include "analysis/model/model.h"

/* Whether that ELF file is another build than the recorded one. False if it cannot be read. */
bool module_differs_from(const struct model *model, const struct module *module, const char *path);

const struct frame *stack_frames(const struct stack *stack, size_t *count);

/* What to call the frame's function; NULL if unknown. */
static inline const char *frame_name(const struct frame *frame)
{
    return frame->name ? frame->name : frame->function;
}

/* Equal for the frames of one function. Without symbols, each call counts as a function. */
static inline uint64_t frame_function_key(const struct frame *frame)
{
    uint64_t module = hash_text(HASH_START, frame->module);
    return frame->function ? hash_text(module, frame_name(frame))
                           : hash_number(module, frame->offset);
}

/* Whether the frame belongs to the C or C++ runtime: libc, `std::` or gthread. */
bool frame_is_runtime(const struct frame *frame);

/* What a report leaves out of a stack: those, a static program's libc, Go's and Rust's libraries,
 * and the lock functions of GLib, Abseil, TBB and OpenMP. */
bool frame_is_library(const struct frame *frame);

/* Its line of source, trimmed; NULL if that is not at hand. */
const char *frame_source(const struct frame *frame);

/* How much the symbols of a module tell. */
enum symbol_detail { DETAIL_NONE, DETAIL_EXPORTS, DETAIL_FUNCTIONS, DETAIL_LINES, SYMBOL_DETAILS };
enum symbol_detail frame_symbol_detail(const struct frame *frame);

/* The innermost frame that is not the runtime's, else the innermost; NULL for an empty stack. */
const struct frame *stack_caller(const struct stack *stack);

/* Whether the frame is named like one of the program's own lock wrappers, such as `Mutex::Lock`. */
bool frame_is_wrapper(const struct frame *frame);

/* The innermost frame that is neither a library's nor a wrapper's, else the outermost wrapper,
 * else stack_caller(). */
const struct frame *stack_client(const struct stack *stack);

/* The same, but it tells wrappers by their names alone, so the answer is the same in every run. */
const struct frame *stack_client_by_name(const struct stack *stack);

/* For people: `accounts[1].guard`, `Session::mutex` or "mutex created at make_bank (bank.c:12)".
 * No name has a run-time address in it. */
const char *lock_name(const struct lock *lock);

/* What the locks of one array, member or site have in common: `accounts[].guard`. */
const char *lock_group_name(const struct lock *lock);

/* For finding ids and suppressions, so it never changes between releases: `accounts+0x28`, or
 * "mutex created at make_bank (bank.c:12)". */
const char *lock_symbol_name(const struct lock *lock);

/* "mutex created at make_bank (bank.c:12)". */
const char *site_name(const struct site *site);

#endif
