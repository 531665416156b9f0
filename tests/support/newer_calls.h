/* Calls that glibc 2.28 lacks. There, a test looks the clock forms up by name, as a portable
 * program would, and finds those of the preloaded library. */
#ifndef TESTS_SUPPORT_NEWER_CALLS_H
#define TESTS_SUPPORT_NEWER_CALLS_H

#include <dlfcn.h>
#include <sys/syscall.h>
#include <unistd.h>

#if !__GLIBC_PREREQ(2, 30)
#include "shim/platform/clock_forms.h"

#define BY_NAME(name) ((__typeof__(name) *)dlsym(RTLD_DEFAULT, #name))
#define pthread_mutex_clocklock(...) BY_NAME(pthread_mutex_clocklock)(__VA_ARGS__)
#define pthread_cond_clockwait(...) BY_NAME(pthread_cond_clockwait)(__VA_ARGS__)
#define pthread_rwlock_clockrdlock(...) BY_NAME(pthread_rwlock_clockrdlock)(__VA_ARGS__)
#define pthread_rwlock_clockwrlock(...) BY_NAME(pthread_rwlock_clockwrlock)(__VA_ARGS__)
#define sem_clockwait(...) BY_NAME(sem_clockwait)(__VA_ARGS__)
#define gettid() ((pid_t)syscall(SYS_gettid))
#endif

#endif
