/* Preloaded after the library, it makes every mutex look taken at the first attempt. At exit it
 * prints how many attempts it refused, and how many blocking calls followed. */
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>

typedef int mutex_function(pthread_mutex_t *mutex);

static mutex_function *next_lock, *next_trylock;
static _Thread_local bool refused;
static atomic_long refusals, blocking_calls;

__attribute__((constructor)) static void find_next(void)
{
    next_lock = (mutex_function *)dlsym(RTLD_NEXT, "pthread_mutex_lock");
    next_trylock = (mutex_function *)dlsym(RTLD_NEXT, "pthread_mutex_trylock");
}

__attribute__((destructor)) static void print_counts(void)
{
    printf("%ld %ld\n", refusals, blocking_calls);
}

int pthread_mutex_trylock(pthread_mutex_t *mutex)
{
    if (!refused) {
        refused = true;
        refusals++;
        return EBUSY;
    }
    int result = next_trylock(mutex);
    refused = result != 0;
    return result;
}

int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    refused = false;
    blocking_calls++;
    return next_lock(mutex);
}
