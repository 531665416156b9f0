/* An inferior's code: its instructions, its functions and its call frame information (CFI). None of
 * this needs a debug file. */
#ifndef ANALYSIS_INSPECT_PROCESS_CODE_H
#define ANALYSIS_INSPECT_PROCESS_CODE_H

#include <elfutils/libdw.h>

#include "analysis/inspect/process/inferior.h"

void code_cache_free(struct code_cache *cache);

bool is_code(const struct inferior *inferior, uint64_t address);

/* From the module's file if there is one, since cores leave code out. */
bool code_read(struct inferior *inferior, uint64_t address, void *into, size_t size);

/* How to unwind a frame that is at this instruction; NULL if there is no CFI for it. */
Dwarf_Frame *code_frame_rules(struct inferior *inferior, uint64_t address);

/* The function that holds the instruction: its first address or 0, and its symbol or NULL. */
uint64_t code_function_start(struct inferior *inferior, uint64_t address);
const char *code_symbol(struct inferior *inferior, uint64_t address);

/* Whether the instruction before `return_address` is a call. `*callee` is where it leads, through
 * the PLT if need be, or 0 if that is not known. */
bool code_call_before(struct inferior *inferior, uint64_t return_address, uint64_t *callee);

#endif
