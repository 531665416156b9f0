#include "shim/platform/calls.h"

#include <dlfcn.h>
#include <stdbool.h>
#include <string.h>

struct sync_calls glibc;
struct other_calls glibc_other;

void *glibc_function(const char *name)
{
    return dlsym(RTLD_NEXT, name);
}

/* Before glibc 2.36, dlsym finds the condition functions of the old ABI. */
static void *sync_function(const char *name)
{
    bool two_abis = strncmp(name, "pthread_cond_", strlen("pthread_cond_")) == 0 &&
                    strcmp(name, "pthread_cond_clockwait") != 0;
    return two_abis ? dlvsym(RTLD_NEXT, name, "GLIBC_2.3.2") : glibc_function(name);
}

void glibc_resolve(void)
{
#define CALL(name) glibc.name = (__typeof__(glibc.name))sync_function(#name);
    SYNC_CALLS(CALL)
#undef CALL
#define CALL(name) glibc_other.name = (__typeof__(glibc_other.name))glibc_function(#name);
    OTHER_CALLS(CALL)
#undef CALL
}
