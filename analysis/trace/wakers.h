/* Who could wake a running process, as the kernel tells it now. The trace has only what the
 * recorder saw when a thread last blocked. */
#ifndef ANALYSIS_TRACE_WAKERS_H
#define ANALYSIS_TRACE_WAKERS_H

#include "analysis/trace/file.h"

/* A mask of enum trace_waker: the header's if `pid`, which is from writer_pid(), is 0. */
unsigned wakers_now(const struct trace_header *header, uint32_t pid,
                    const struct thread_snapshots *threads);

#endif
