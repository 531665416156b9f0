/* The read locks that this thread holds, so that it can take one again past a waiting writer.
 *
 * A thread does not learn when another thread releases its read lock. So each hold is noted with
 * the lock's read phase, and stops counting when that phase ends. Until then the thread may pass a
 * waiting writer, but never one that is in. */
#ifndef SHIM_INTERPOSE_REPLACED_READ_HOLDS_H
#define SHIM_INTERPOSE_REPLACED_READ_HOLDS_H

#include <stdbool.h>
#include <stdint.h>

/* The lock is only compared, never read. */
void read_holds_add(const void *lock, uint32_t phase);
void read_holds_remove(const void *lock, uint32_t phase);
bool read_holds_contain(const void *lock, uint32_t phase);

#endif
