/* Under RLIMIT_AS, address space that the recorder takes is memory that the host cannot have. */
#ifndef SHIM_RECORD_STORE_ADDRESS_SPACE_H
#define SHIM_RECORD_STORE_ADDRESS_SPACE_H

#include <stdint.h>

/* mmap(), unless that would give the recorder more than an eighth of the address space that
 * the limit leaves free. Returns the address or a negated error. */
long map_within_share(uint64_t bytes, int flags, long fd, uint64_t offset);

#endif
