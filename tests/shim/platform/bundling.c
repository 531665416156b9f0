/* A plug-in that needs the copy of bundled.c beside it. */
#include <pthread.h>

void bundled_function(pthread_mutex_t *mutex);
void *function_for_plugin(void);

void *function_for_plugin(void)
{
    return (void *)bundled_function;
}
