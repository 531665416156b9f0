/* What every entry point needs: the chosen functions, and whether to record. */
#ifndef SHIM_INTERPOSE_START_H
#define SHIM_INTERPOSE_START_H

#include <stdatomic.h>
#include <stdbool.h>

#include "common/options.h"
#include "shim/platform/calls.h"
#include "shim/platform/compiler.h"

enum shim_mode { SHIM_UNSTARTED, SHIM_STARTING, SHIM_RECORDING, SHIM_PASSING };

extern _Atomic(enum shim_mode) shim_mode HIDDEN;
extern struct option_value shim_options[OPTION_COUNT] HIDDEN;

/* glibc's functions, or the chosen algorithms in their place. */
extern struct sync_calls chosen HIDDEN;

/* Allocators lock before the library's constructor runs, so any entry point may be the first. */
enum shim_mode shim_start(void);

/* False also before the start. Acquire: pairs with the release in shim_start(). */
ALWAYS_INLINE bool shim_passes(void)
{
    return atomic_load_explicit(&shim_mode, memory_order_acquire) == SHIM_PASSING;
}

/* Starts the library if need be; after it, `chosen` is filled. Acquire: as above. */
ALWAYS_INLINE bool shim_records(void)
{
    enum shim_mode mode = atomic_load_explicit(&shim_mode, memory_order_acquire);
    return (LIKELY(mode >= SHIM_RECORDING) ? mode : shim_start()) == SHIM_RECORDING;
}

/* Whether to record also the waits outside the pthread primitives: LOCKSCOPE_SCOPE=all. */
ALWAYS_INLINE bool shim_records_all(void)
{
    return shim_records() && shim_options[OPTION_SCOPE].number == SCOPE_ALL;
}

#endif
