/* Under RLIMIT_AS, address space that the recorder takes is memory that the host cannot have. */
#ifndef SHIM_RECORD_STORE_ADDRESS_SPACE_H
#define SHIM_RECORD_STORE_ADDRESS_SPACE_H

#include <stdbool.h>
#include <stdint.h>

/* Optional memory is taken only if this many times as much is to be had. */
enum { SPARE_FACTOR = 4 };

/* Whether the recorder, with `bytes` more, would have at most an eighth of the address space that
 * the limit leaves free. */
bool is_within_share(uint64_t bytes);

/* mmap(), if that is within the share. Returns the address or a negated error. */
long map_within_share(uint64_t bytes, int flags, long fd, uint64_t offset);

#endif
