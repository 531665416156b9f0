/* A host that walks its own stack with libunwind in two threads, while the main thread locks from
 * code that is new each time. libunwind guards its pools with pthread mutexes. */
#include <dlfcn.h>
#include <libunwind.h>
#include <stdatomic.h>

#include "tests/shim/hosts/host.h"

enum { LOADS = 300 };

static atomic_bool stop;

static int depth(void)
{
    unw_context_t context;
    unw_cursor_t cursor;
    int frames = 0;
    unw_getcontext(&context);
    CHECK(unw_init_local(&cursor, &context) == 0);
    while (unw_step(&cursor) > 0)
        frames++;
    return frames;
}

static void *unwind(void *unused)
{
    int expected = depth();
    while (!stop)
        CHECK(depth() == expected);
    return unused;
}

int main(int argc, char **argv)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    CHECK(argc == 2);
    alarm(TIME_LIMIT_SECONDS);
    unw_set_caching_policy(unw_local_addr_space, UNW_CACHE_NONE);
    pthread_t threads[] = {start(unwind, NULL), start(unwind, NULL)};
    for (int i = 0; i < LOADS; i++) {
        void *plugin = dlopen(argv[1], RTLD_NOW);
        CHECK(plugin != NULL);
        ((void (*)(pthread_mutex_t *))dlsym(plugin, "bundled_function"))(&mutex);
        dlclose(plugin);
    }
    stop = true;
    for (size_t i = 0; i < COUNT(threads); i++)
        join(threads[i]);
    return 0;
}
