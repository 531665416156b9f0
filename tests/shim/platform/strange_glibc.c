/* Stands for a future glibc whose conditions keep their flags in a way that cannot be probed. It
 * has the soname of a part of glibc, so the library takes this function for glibc's own. */
#include <pthread.h>
#include <string.h>

int pthread_cond_init(pthread_cond_t *condition, const pthread_condattr_t *attributes)
{
    (void)attributes;
    memset(condition, 0, sizeof(pthread_cond_t));
    return 0;
}
