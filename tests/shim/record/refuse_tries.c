/* Preloaded after the library, it makes every mutex look taken at the first attempt. At exit it
 * prints how many attempts it refused, and how many of those acquisitions ended in a blocking call.
 * It does not wrap that call, because the library would then stop trying first. */
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>

typedef int mutex_function(pthread_mutex_t *mutex);

static mutex_function *next_unlock, *next_trylock;
static _Thread_local bool refused;
static atomic_long refusals, blocking_calls;

__attribute__((constructor)) static void find_next(void)
{
    next_unlock = (mutex_function *)dlsym(RTLD_NEXT, "pthread_mutex_unlock");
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

int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    blocking_calls += refused;
    refused = false;
    return next_unlock(mutex);
}
