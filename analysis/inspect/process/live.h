/* A live process, read through /proc without stopping it. */
#ifndef ANALYSIS_INSPECT_PROCESS_LIVE_H
#define ANALYSIS_INSPECT_PROCESS_LIVE_H

#include "analysis/inspect/process/inferior.h"

/* Fills a new inferior with who the process is. On failure `*error` is a message to free. */
bool live_open(struct inferior *inferior, uint32_t pid, char **error);

/* False once the process has begun to end, or has called exec. */
bool live_is_current(const struct inferior *inferior);

/* Lists the threads again, and notes which have run since the last call. False, with nothing
 * changed, unless live_is_current(). */
bool live_poll(struct inferior *inferior);

/* Reads a blocked thread's call, stack pointer and pc. False if it is running or gone. */
bool live_read_call(const struct inferior *inferior, struct task *task);
bool live_parse_call(const struct inferior *inferior, struct task *task, const char *text);

/* Reads the thread's state and switch counts again, and tells whether it has run meanwhile. */
bool live_has_moved(const struct inferior *inferior, struct task *task);

/* Opens the memory, through any living thread; memory_close() ends that. */
bool live_open_memory(struct inferior *inferior);
bool live_open_memory_through(struct inferior *inferior, uint32_t tid);

/* Reads the mappings and modules again. The memory must be open. */
void live_read_mappings(struct inferior *inferior);

/* A thread through which /proc shows the process: the first may have ended before the others. */
uint32_t live_tid(uint32_t pid);

/* What the process is called in its own PID namespace. */
uint32_t live_inner_pid(uint32_t pid);

/* 0 if there is no such process. */
uint64_t live_started_ticks(uint32_t pid);

#endif
