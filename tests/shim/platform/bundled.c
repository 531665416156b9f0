/* A plug-in that locks from 64 places. It has the soname of the system's liblzma. */
#include <pthread.h>

#define ONCE pthread_mutex_lock(mutex), pthread_mutex_unlock(mutex);
#define EIGHT_TIMES(code) code code code code code code code code

void bundled_function(pthread_mutex_t *mutex);

void bundled_function(pthread_mutex_t *mutex)
{
    EIGHT_TIMES(EIGHT_TIMES(ONCE))
}
