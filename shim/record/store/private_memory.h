/* Memory for the recorder's own tables, which are not part of the trace. */
#ifndef SHIM_RECORD_STORE_PRIVATE_MEMORY_H
#define SHIM_RECORD_STORE_PRIVATE_MEMORY_H

#include <stdint.h>

#include "shim/platform/compiler.h"

ALWAYS_INLINE uint64_t in_whole_lines(uint64_t bytes)
{
    return (bytes + CACHE_LINE_BYTES - 1) & -(uint64_t)CACHE_LINE_BYTES;
}

/* Zeroed private memory that is never given back, or NULL. */
void *private_allocate(uint64_t bytes);

/* The same for memory that the recorder can do without, so a failure is no loss. */
void *private_allocate_if_room(uint64_t bytes);

#endif
