#include "shim/platform/calls.h"

struct sync_calls glibc;
struct other_calls glibc_other;
struct wrapped_calls wrapped;

#define WRAPPED(name) is_wrapped(#name)

void glibc_resolve(void)
{
#define CALL(name) glibc.name = (__typeof__(glibc.name))glibc_function(#name);
    SYNC_CALLS(CALL)
#undef CALL
#define CALL(name) glibc_other.name = (__typeof__(glibc_other.name))glibc_function(#name);
    OTHER_CALLS(CALL)
#undef CALL
    clock_forms_supply();
    wrapped = (struct wrapped_calls){
        .mutex = WRAPPED(pthread_mutex_lock) || WRAPPED(pthread_mutex_timedlock) ||
                 WRAPPED(pthread_mutex_clocklock),
        .rwlock = WRAPPED(pthread_rwlock_rdlock) || WRAPPED(pthread_rwlock_wrlock) ||
                  WRAPPED(pthread_rwlock_timedrdlock) || WRAPPED(pthread_rwlock_timedwrlock) ||
                  WRAPPED(pthread_rwlock_clockrdlock) || WRAPPED(pthread_rwlock_clockwrlock),
        .sem = WRAPPED(sem_wait) || WRAPPED(sem_timedwait) || WRAPPED(sem_clockwait),
        .spinlock = WRAPPED(pthread_spin_lock),
        .c11 = WRAPPED(mtx_lock) || WRAPPED(mtx_timedlock) || WRAPPED(mtx_trylock) ||
               WRAPPED(mtx_unlock) || WRAPPED(cnd_wait) || WRAPPED(cnd_timedwait) ||
               WRAPPED(cnd_signal) || WRAPPED(cnd_broadcast),
    };
}
