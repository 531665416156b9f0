/* uthash, set to fail as every other allocation does. Include this in its place. */
#ifndef ANALYSIS_BASE_TABLE_H
#define ANALYSIS_BASE_TABLE_H

#include "analysis/base/hash.h"
#include "analysis/base/memory.h"

#define uthash_fatal(message) out_of_memory()
#define HASH_FUNCTION(key, size, result) ((result) = (unsigned)hash_bytes(HASH_START, key, size))
#include <uthash.h>

#endif
