/* One thread takes the registry's mutex inside dl_iterate_phdr, and so under a lock of the loader.
   Another calls dlopen while it holds that mutex. The fix loads first and registers afterwards. */
#include <dlfcn.h>
#include <link.h>
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t registry_lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool scanning;
static int modules;

static void *poll_forever(void *unused)
{
    for (;;)
        usleep(50000);
    return unused;
}

static int note_module(struct dl_phdr_info *info, size_t size, void *unused)
{
    (void)info, (void)size, (void)unused;
    scanning = 1;
    usleep(100000);
    pthread_mutex_lock(&registry_lock);
    modules++;
    pthread_mutex_unlock(&registry_lock);
    return 1;
}

static void *scan_modules(void *unused)
{
    dl_iterate_phdr(note_module, NULL);
    return unused;
}

static void load_plugin(int fixed)
{
    void *plugin = fixed ? dlopen("libresolv.so.2", RTLD_NOW) : NULL;
    pthread_mutex_lock(&registry_lock);
    if (!fixed)
        plugin = dlopen("libresolv.so.2", RTLD_NOW);
    modules += plugin != NULL;
    pthread_mutex_unlock(&registry_lock);
}

int main(int argc, char **argv)
{
    const char *mode = argc > 1 ? argv[1] : "fixed";
    pthread_t poller, scanner;
    pthread_create(&poller, NULL, poll_forever, NULL);
    pthread_create(&scanner, NULL, scan_modules, NULL);
    while (!scanning)
        usleep(1000);
    if (!strcmp(mode, "lucky"))
        usleep(300000);
    load_plugin(!strcmp(mode, "fixed"));
    pthread_join(scanner, NULL);
    return 0;
}
