/* The library's options, as far as the recorder cares. */
#ifndef SHIM_RECORD_STORE_SETTINGS_H
#define SHIM_RECORD_STORE_SETTINGS_H

#include "common/options.h"
#include "common/trace_format.h"
#include "shim/platform/compiler.h"

/* Indexed by enum option_id. Set before anything is recorded. */
extern const struct option_value *settings HIDDEN;

/* Whether a mutex, rwlock or semaphore is glibc's own. False for the other types. */
ALWAYS_INLINE bool lock_type_is_native(enum trace_type type)
{
    _Static_assert((int)TRACE_MUTEX == OPTION_MUTEX && (int)TRACE_RWLOCK == OPTION_RWLOCK &&
                       (int)TRACE_SEMAPHORE == OPTION_SEM,
                   "a type is also the index of its option");
    return type <= TRACE_SEMAPHORE && settings[type].number == ALGORITHM_NATIVE;
}

#endif
