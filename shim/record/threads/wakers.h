/* Who else could wake a process whose threads are all blocked. Once it is dead, only the trace can
 * tell, so a thread that is about to block for good takes a look, if nobody has lately. */
#ifndef SHIM_RECORD_THREADS_WAKERS_H
#define SHIM_RECORD_THREADS_WAKERS_H

#include <stdbool.h>
#include <stdint.h>

void wakers_sample(uint64_t now, bool on_semaphore);

/* Threads with a record, so that others can be told from the kernel's count. */
void wakers_note_thread_start(void);
void wakers_note_thread_end(void);

#endif
