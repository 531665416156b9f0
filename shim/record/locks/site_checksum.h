/* Among a great many locks, each one's record is a cache miss of its own. A native mutex has eight
 * more spare bytes, just before its tag, which hold its site and a checksum of the site, the tag,
 * the address and the process. A thread that finds the checksum valid can count the lock without
 * reading its record. */
#ifndef SHIM_RECORD_LOCKS_SITE_CHECKSUM_H
#define SHIM_RECORD_LOCKS_SITE_CHECKSUM_H

#include "common/trace_format.h"
#include "shim/platform/tid.h"
#include "shim/record/store/fields.h"
#include "shim/record/store/hash.h"

ALWAYS_INLINE uint64_t site_checksum_for(const void *address, uint64_t tag, trace_ref site)
{
    uint64_t place = (uintptr_t)address ^ (uint64_t)fork_generation() << 48;
    return mix(place, (tag & TRACE_TAG_IDENTITY) ^ (uint64_t)site << 16) << 32 | site;
}

/* The lock's site, or 0 if the checksum is not valid. */
ALWAYS_INLINE trace_ref site_if_checksum_valid(const void *address, const uint64_t *tag_place,
                                               uint64_t tag)
{
    uint64_t checksum = LOAD_RELAXED(tag_place[-1]);
    return checksum == site_checksum_for(address, tag, (trace_ref)checksum) ? (trace_ref)checksum
                                                                            : 0;
}

#endif
