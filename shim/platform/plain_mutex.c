#include "shim/platform/plain_mutex.h"

#include <dlfcn.h>

#include "shim/platform/calls.h"
#include "shim/platform/tid.h"

int plain_kind = MUTEX_EXPLICITLY_NORMAL;

static const void *module_of(const char *function)
{
    struct dl_find_object found;
    return _dl_find_object(glibc_function(function), &found) == 0 ? found.dlfo_link_map : NULL;
}

/* A library that is preloaded after this one must go on seeing every call. */
static bool next_is_glibc(void)
{
    const void *libc = module_of("gnu_get_libc_version");
    return libc && module_of("pthread_mutex_lock") == libc &&
           module_of("pthread_mutex_trylock") == libc && module_of("pthread_mutex_unlock") == libc;
}

static bool does_as_glibc(void)
{
    pthread_mutex_t ours = PTHREAD_MUTEX_INITIALIZER, theirs = PTHREAD_MUTEX_INITIALIZER;
    return plain_try_lock(&ours, current_tid()) && glibc.pthread_mutex_trylock(&theirs) == 0 &&
           memcmp(ours.__size, theirs.__size, sizeof ours) == 0 && plain_unlock(&ours) &&
           glibc.pthread_mutex_unlock(&theirs) == 0 &&
           memcmp(ours.__size, theirs.__size, sizeof ours) == 0;
}

/* Relaxed: it publishes nothing. */
void plain_mutex_enable(void)
{
    if (next_is_glibc() && does_as_glibc())
        __atomic_store_n(&plain_kind, PTHREAD_MUTEX_NORMAL, __ATOMIC_RELAXED);
}
