/* The symbols of one build of a module. All models that recorded that build share them, so each
 * address is looked up once however many processes ran it, and however often a trace is read. */
#ifndef ANALYSIS_SYMBOLS_BINARY_H
#define ANALYSIS_SYMBOLS_BINARY_H

#include "analysis/symbols/elf_file.h"

struct binary;

/* Never fails: one whose files are not there knows no names. `sysroot` may be NULL. */
struct binary *binary_acquire(const struct model *model, const struct module *module,
                              const char *sysroot);
void binary_release(struct binary *binary);

enum module_match binary_match(const struct binary *binary);

/* The frames of the call that returns to `offset`, innermost first: at least one. */
const struct frame *binary_frames(struct binary *binary, uint64_t offset, size_t *count);

/* The variable that holds `offset`, and how far into it that is; NULL if there is none. */
const char *binary_variable(struct binary *binary, uint64_t offset, uint64_t *within);

#endif
