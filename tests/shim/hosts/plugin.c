/* Built twice, with names of equal length, so that one copy can take the other's place in memory.
 */
#include "tests/shim/hosts/host.h"

void plugin_entry(void);

static pthread_mutex_t PLUGIN_MUTEX = PTHREAD_MUTEX_INITIALIZER;

static FRAME void PLUGIN_FUNCTION(void)
{
    lock_once(&PLUGIN_MUTEX);
}

void plugin_entry(void)
{
    PLUGIN_FUNCTION();
}
