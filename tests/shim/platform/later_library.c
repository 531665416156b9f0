/* A library to preload after ours. It writes the name of each call that it sees to stdout. */
#include <dlfcn.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <threads.h>

/* Only the default version of a function is wanted, which dlsym() does not give before 2.36. */
static void *next(const char *name)
{
    void *versioned = dlvsym(RTLD_NEXT, name, "GLIBC_2.3.2");
    return versioned ? versioned : dlsym(RTLD_NEXT, name);
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are lists */
#define WRAP(name, parameters, arguments)                  \
    int name parameters                                    \
    {                                                      \
        puts(#name);                                       \
        return ((__typeof__(name) *)next(#name))arguments; \
    }
/* NOLINTEND(bugprone-macro-parentheses) */
#define PLAIN(name, type) WRAP(name, (type object), (object))
#define TIMED(name, type) WRAP(name, (type object, const struct timespec *until), (object, until))

PLAIN(pthread_mutex_lock, pthread_mutex_t *)
PLAIN(pthread_mutex_trylock, pthread_mutex_t *)
PLAIN(pthread_mutex_unlock, pthread_mutex_t *)
TIMED(pthread_mutex_timedlock, pthread_mutex_t *)
PLAIN(pthread_cond_signal, pthread_cond_t *)
PLAIN(pthread_cond_broadcast, pthread_cond_t *)
WRAP(pthread_cond_timedwait,
     (pthread_cond_t * condition, pthread_mutex_t *mutex, const struct timespec *until),
     (condition, mutex, until))
PLAIN(pthread_rwlock_rdlock, pthread_rwlock_t *)
PLAIN(pthread_rwlock_wrlock, pthread_rwlock_t *)
PLAIN(pthread_rwlock_tryrdlock, pthread_rwlock_t *)
PLAIN(pthread_rwlock_trywrlock, pthread_rwlock_t *)
PLAIN(pthread_rwlock_unlock, pthread_rwlock_t *)
TIMED(pthread_rwlock_timedrdlock, pthread_rwlock_t *)
TIMED(pthread_rwlock_timedwrlock, pthread_rwlock_t *)
PLAIN(sem_wait, sem_t *)
PLAIN(sem_trywait, sem_t *)
PLAIN(sem_post, sem_t *)
TIMED(sem_timedwait, sem_t *)
PLAIN(pthread_spin_lock, pthread_spinlock_t *)
PLAIN(pthread_spin_trylock, pthread_spinlock_t *)
PLAIN(pthread_spin_unlock, pthread_spinlock_t *)
PLAIN(mtx_lock, mtx_t *)
PLAIN(mtx_unlock, mtx_t *)
WRAP(pthread_timedjoin_np, (pthread_t thread, void **result, const struct timespec *until),
     (thread, result, until))
