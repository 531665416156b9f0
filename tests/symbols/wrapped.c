/* A program whose lock wrappers have names that give nothing away. Each argument is one act:
 *
 *   make      one function makes the locks of a cache and of a log
 *   pass      one function takes three unrelated locks for three callers
 *   share     one function, which is no wrapper, takes one lock for three callers
 *   paths     two locks are taken in opposite orders, by one thread, along three call paths
 *   many-paths  the same along six */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#ifdef __clang__
#define OWN_FRAME __attribute__((noinline))
#else
#define OWN_FRAME __attribute__((noipa))
#endif

static pthread_mutex_t red = PTHREAD_MUTEX_INITIALIZER, green = PTHREAD_MUTEX_INITIALIZER,
                       blue = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t *cache, *logger;
static atomic_int waiter, calls; /* counting a call keeps it from being a tail call */

OWN_FRAME static pthread_mutex_t *forge(void)
{
    pthread_mutex_t *mutex = malloc(sizeof(pthread_mutex_t));
    pthread_mutex_init(mutex, NULL);
    return mutex;
}

OWN_FRAME static void open_cache(void)
{
    cache = forge();
}

OWN_FRAME static void open_log(void)
{
    logger = forge();
}

static void *wait_for(void *mutex)
{
    waiter = (int)syscall(SYS_gettid);
    pthread_mutex_lock(mutex);
    pthread_mutex_unlock(mutex);
    return NULL;
}

static int is_asleep(int tid)
{
    char text[256];
    (void)snprintf(text, sizeof text, "/proc/self/task/%d/stat", tid);
    FILE *file = fopen(text, "r");
    int asleep = file && fgets(text, sizeof text, file) && strstr(text, ") S ");
    if (file)
        (void)fclose(file);
    return asleep;
}

/* Releases the mutex after another thread has waited for it. */
static void keep_waiting(pthread_mutex_t *mutex)
{
    pthread_t thread;
    waiter = 0;
    pthread_create(&thread, NULL, wait_for, mutex);
    while (!waiter || !is_asleep(waiter))
        usleep(500);
    usleep(20000);
    pthread_mutex_unlock(mutex);
    pthread_join(thread, NULL);
}

OWN_FRAME static void seize(pthread_mutex_t *mutex)
{
    pthread_mutex_lock(mutex);
    calls++;
}

#define CALLER(name)                                   \
    OWN_FRAME static void name(pthread_mutex_t *mutex) \
    {                                                  \
        seize(mutex);                                  \
        keep_waiting(mutex);                           \
    }
CALLER(paint)
CALLER(erase)
CALLER(scroll)

OWN_FRAME static void nest(pthread_mutex_t *outer, pthread_mutex_t *inner)
{
    pthread_mutex_lock(outer);
    seize(inner);
    pthread_mutex_unlock(inner);
    pthread_mutex_unlock(outer);
}

OWN_FRAME static void visit_green(void)
{
    seize(&green);
    pthread_mutex_unlock(&green);
}

OWN_FRAME static void invert_along_paths(int many)
{
    nest(&green, &red);
    pthread_mutex_lock(&red);
    visit_green();
    visit_green();
    visit_green();
    if (many) {
        visit_green();
        visit_green();
        visit_green();
    }
    pthread_mutex_unlock(&red);
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        int apart = strcmp(argv[i], "pass") == 0;
        if (strcmp(argv[i], "make") == 0) {
            open_cache();
            open_log();
        } else if (strstr(argv[i], "paths")) {
            invert_along_paths(argv[i][0] == 'm');
        } else {
            paint(&red);
            erase(apart ? &green : &red);
            scroll(apart ? &blue : &red);
        }
    }
    return cache == logger && cache;
}
