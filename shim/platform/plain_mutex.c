#include "shim/platform/plain_mutex.h"

#include "shim/platform/calls.h"
#include "shim/platform/tid.h"

int plain_kind = MUTEX_EXPLICITLY_NORMAL;

/* A library that is preloaded after this one must go on seeing every call. */
static bool next_is_glibc(void)
{
    return !wrapped.mutex && !is_wrapped("pthread_mutex_trylock") &&
           !is_wrapped("pthread_mutex_unlock");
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
