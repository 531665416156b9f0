/* Reading an inferior's memory. Any address may be asked for. */
#ifndef ANALYSIS_INSPECT_PROCESS_MEMORY_H
#define ANALYSIS_INSPECT_PROCESS_MEMORY_H

#include "analysis/inspect/process/inferior.h"

/* Reads past the cache, and returns how many bytes there were. */
size_t memory_read_some(const struct inferior *inferior, uint64_t address, void *into, size_t size);

/* All or nothing. These go through a cache, which memory_forget() empties. */
bool memory_read(const struct inferior *inferior, uint64_t address, void *into, size_t size);
void memory_forget(void);

/* 0 if it cannot be read. */
uint64_t memory_word(const struct inferior *inferior, uint64_t address);

/* Whether it is a pthread_t by x86-64 glibc's mark: its first and third words point to itself. */
bool is_pthread(const struct inferior *inferior, uint64_t address);

/* A string in the inferior's arena; NULL if it cannot be read. */
const char *memory_text(struct inferior *inferior, uint64_t address);

/* Copies up to `size` bytes of the stack above `sp` at one go. Reads get that copy until the next
 * call, so that a thread can be unwound after it has moved on. A size of 0 drops the copy. */
void memory_copy_stack(struct inferior *inferior, uint64_t sp, size_t size);

void memory_close(struct inferior *inferior);

#endif
