/* Who else could wake a process whose threads are all blocked. After the process has died, only
 * the trace can tell. So a thread that is about to block with no time limit samples this. */
#ifndef SHIM_RECORD_THREADS_WAKERS_H
#define SHIM_RECORD_THREADS_WAKERS_H

#include <stdbool.h>
#include <stdint.h>

void wakers_sample(uint64_t now, bool handler_may_wake);

/* These count the threads that have a record. The kernel's count shows whether there are others. */
void wakers_note_thread_start(void);
void wakers_note_thread_end(void);

#endif
