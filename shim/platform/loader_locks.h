/* The two recursive mutexes of the dynamic loader. */
#ifndef SHIM_PLATFORM_LOADER_LOCKS_H
#define SHIM_PLATFORM_LOADER_LOCKS_H

#include <pthread.h>

#include "shim/platform/compiler.h"

enum loader_lock {
    LOADER_LOAD_LOCK, /* held throughout dlopen() and dlclose(), and so in constructors */
    LOADER_LIST_LOCK, /* held while they change the list of objects, and by dl_iterate_phdr() */
    LOADER_LOCKS
};

/* An array indexed by enum loader_lock. NULL before the library's constructors, or if not found. */
extern pthread_mutex_t *loader_locks HIDDEN;

#endif
