/* The hash function of the recorder's tables and caches. */
#ifndef SHIM_RECORD_STORE_HASH_H
#define SHIM_RECORD_STORE_HASH_H

#include <stdint.h>

#include "shim/platform/compiler.h"

ALWAYS_INLINE uint64_t mix(uint64_t a, uint64_t b)
{
    __extension__ unsigned __int128 product =
        (unsigned __int128)(a ^ UINT64_C(0x9e3779b97f4a7c15)) * (b ^ UINT64_C(0xc2b2ae3d27d4eb4f));
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

#endif
