/* The synchronization calls as a table, so that glibc's own and our replacements are
 * interchangeable. Every entry has the signature and the result convention of its namesake. */
#ifndef SHIM_PLATFORM_CALLS_H
#define SHIM_PLATFORM_CALLS_H

#include <dlfcn.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/prctl.h>
#include <threads.h>
#include <unistd.h>

#include "shim/platform/clock_forms.h"
#include "shim/platform/next_definition.h"

/* clang-format off */
#define SYNC_CALLS(CALL) \
    CALL(pthread_mutex_init) CALL(pthread_mutex_destroy) CALL(pthread_mutex_lock) \
    CALL(pthread_mutex_trylock) CALL(pthread_mutex_clocklock) CALL(pthread_mutex_unlock) \
    CALL(pthread_cond_init) CALL(pthread_cond_destroy) CALL(pthread_cond_wait) \
    CALL(pthread_cond_timedwait) CALL(pthread_cond_clockwait) CALL(pthread_cond_signal) \
    CALL(pthread_cond_broadcast) \
    CALL(pthread_rwlock_init) CALL(pthread_rwlock_destroy) CALL(pthread_rwlock_unlock) \
    CALL(pthread_rwlock_rdlock) CALL(pthread_rwlock_tryrdlock) CALL(pthread_rwlock_clockrdlock) \
    CALL(pthread_rwlock_wrlock) CALL(pthread_rwlock_trywrlock) CALL(pthread_rwlock_clockwrlock) \
    CALL(sem_init) CALL(sem_destroy) CALL(sem_wait) CALL(sem_trywait) CALL(sem_clockwait) \
    CALL(sem_post) CALL(sem_getvalue) \
    CALL(pthread_barrier_init) CALL(pthread_barrier_destroy) CALL(pthread_barrier_wait) \
    CALL(pthread_spin_init) CALL(pthread_spin_destroy) CALL(pthread_spin_lock) \
    CALL(pthread_spin_trylock) CALL(pthread_spin_unlock) \
    CALL(pthread_mutex_timedlock) CALL(pthread_rwlock_timedrdlock) \
    CALL(pthread_rwlock_timedwrlock) CALL(sem_timedwait)

/* Other functions that the library stands in front of. Any file may use NEXT() instead. */
#define OTHER_CALLS(CALL) \
    CALL(pthread_create) CALL(thrd_create) CALL(pthread_join) CALL(pthread_tryjoin_np) \
    CALL(pthread_clockjoin_np) CALL(pthread_setname_np) CALL(prctl) CALL(dlclose) \
    CALL(chroot) CALL(setuid) CALL(seteuid) CALL(setreuid) CALL(setresuid) \
    CALL(pthread_cancel) CALL(pthread_timedjoin_np)
/* clang-format on */

#define CALL(name) __typeof__(name) *(name);
struct sync_calls {
    SYNC_CALLS(CALL)
};

struct other_calls {
    OTHER_CALLS(CALL)
};
#undef CALL

/* The next definitions: glibc's, or a later library's wrappers. Filled before any replacement can
 * run. */
extern struct sync_calls glibc __attribute__((visibility("hidden")));
extern struct other_calls glibc_other __attribute__((visibility("hidden")));

/* The primitives whose blocking calls a later library wraps. That library must see the call that
 * the program made, so a blocking call is then not preceded by a try. */
struct wrapped_calls {
    bool mutex, rwlock, sem, spinlock;
    bool c11; /* mtx_* and cnd_* then go to that library unrecorded */
};

extern struct wrapped_calls wrapped HIDDEN;

void glibc_resolve(void);

#endif
