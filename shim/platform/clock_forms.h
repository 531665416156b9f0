/* The timed calls that name their clock, which glibc has had since 2.30 and 2.31. This library
 * exports them on an older glibc too, where a program may find them by name. */
#ifndef SHIM_PLATFORM_CLOCK_FORMS_H
#define SHIM_PLATFORM_CLOCK_FORMS_H

#include <pthread.h>
#include <semaphore.h>

#if !__GLIBC_PREREQ(2, 30)
int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock, const struct timespec *until);
int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                           const struct timespec *until);
int pthread_rwlock_clockrdlock(pthread_rwlock_t *rwlock, clockid_t clock,
                               const struct timespec *until);
int pthread_rwlock_clockwrlock(pthread_rwlock_t *rwlock, clockid_t clock,
                               const struct timespec *until);
int sem_clockwait(sem_t *sem, clockid_t clock, const struct timespec *until);
#endif
#if !__GLIBC_PREREQ(2, 31)
int pthread_clockjoin_np(pthread_t thread, void **result, clockid_t clock,
                         const struct timespec *until);
#endif

/* Builds each one that the tables of calls.h lack from its older timed form. Such a wait never ends
 * early, but ends late if the time of day is set back meanwhile. */
void clock_forms_supply(void);

#endif
