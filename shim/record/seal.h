/* Among a great many locks, each one's record is a cache miss of its own. A native mutex has eight
 * more spare bytes, just before its tag, for a seal: its site, and a checksum of that, its tag, its
 * address and the process. A thread that finds the seal whole can count the lock without waiting
 * for its record. */
#ifndef SHIM_RECORD_SEAL_H
#define SHIM_RECORD_SEAL_H

#include "shim/platform/tid.h"
#include "shim/record/shared.h"
#include "shim/trace_format.h"

ALWAYS_INLINE uint64_t seal_for(const void *address, uint64_t tag, trace_ref site)
{
    uint64_t place = (uintptr_t)address ^ (uint64_t)fork_generation() << 48;
    return mix(place, (tag & TRACE_TAG_IDENTITY) ^ (uint64_t)site << 16) << 32 | site;
}

/* The lock's site, or 0 if there is no whole seal. */
ALWAYS_INLINE trace_ref seal_open(const void *address, const uint64_t *tag_place, uint64_t tag)
{
    uint64_t seal = PEEK(tag_place[-1]);
    return seal == seal_for(address, tag, (trace_ref)seal) ? (trace_ref)seal : 0;
}

#endif
