/* The process that writes a trace, which may be in another PID or time namespace. */
#ifndef ANALYSIS_TRACE_WRITER_H
#define ANALYSIS_TRACE_WRITER_H

#include "analysis/trace/file.h"

/* Its PID in our /proc; 0 if no process that we can see has the trace mapped. */
uint32_t writer_pid(const struct trace_file *file);
uint32_t writer_pid_of(const char *path);

/* What its CLOCK_MONOTONIC showed when ours showed `our_ns`. */
uint64_t writer_time(const struct trace_file *file, uint64_t our_ns);

/* Whether /proc shows our own PID namespace, so that its numbers suit kill() and waitpid(). */
bool proc_is_ours(void);

#endif
