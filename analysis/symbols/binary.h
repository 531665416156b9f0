/* The symbols of one build of a module. All models that recorded that build share them, so each
 * address is looked up once however many processes ran it, and however often a trace is read.
 * Saved names are used unless the files on this machine have more to tell. */
#ifndef ANALYSIS_SYMBOLS_BINARY_H
#define ANALYSIS_SYMBOLS_BINARY_H

#include "analysis/symbols/debug_info.h"
#include "analysis/symbols/elf_file.h"
#include "analysis/symbols/saved.h"
#include "analysis/symbols/variables.h"

struct binary;

/* Never fails: one whose files are not there knows no names. `sysroot` may be NULL. */
struct binary *binary_acquire(const struct model *model, const struct module *module,
                              const char *sysroot);
void binary_release(struct binary *binary);

enum module_match binary_match(const struct binary *binary);

/* The frames of the call that returns to `offset`, innermost first: at least one. */
const struct frame *binary_frames(struct binary *binary, uint64_t offset, size_t *count);
void binary_scopes(struct binary *binary, uint64_t offset, struct scopes *scopes);

/* The variable that holds `offset`, and how far into it that is; NULL if there is none. */
const char *binary_variable(struct binary *binary, uint64_t offset, uint64_t *within);
struct variable_path binary_variable_path(struct binary *binary, uint64_t offset);

void binary_save_call(struct binary *binary, struct saving *saving, uint64_t offset);
void binary_save_variable(struct binary *binary, struct saving *saving, uint64_t offset);

#endif
