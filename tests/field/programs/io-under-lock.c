/* A background thread syncs the disk while it holds the index's mutex, and every writer stalls.
   A sleep stands for the disk. The fix syncs after unlocking. */
#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

static pthread_mutex_t index_lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool stopping;
static int fixed, dirty;

static void *poll_forever(void *unused)
{
    for (;;)
        usleep(50000);
    return unused;
}

static void sync_disk(void)
{
    usleep(30000);
}

static void *sync_periodically(void *unused)
{
    while (!stopping) {
        pthread_mutex_lock(&index_lock);
        dirty = 0;
        if (!fixed)
            sync_disk();
        pthread_mutex_unlock(&index_lock);
        if (fixed)
            sync_disk();
        usleep(20000);
    }
    return unused;
}

static void *write_records(void *unused)
{
    for (int i = 0; i < 400; i++) {
        pthread_mutex_lock(&index_lock);
        dirty++;
        pthread_mutex_unlock(&index_lock);
        usleep(1000);
    }
    return unused;
}

int main(int argc, char **argv)
{
    pthread_t poller, syncer, writers[3];
    fixed = argc < 2 || !strcmp(argv[1], "fixed");
    pthread_create(&poller, NULL, poll_forever, NULL);
    pthread_create(&syncer, NULL, sync_periodically, NULL);
    for (int i = 0; i < 3; i++)
        pthread_create(&writers[i], NULL, write_records, NULL);
    for (int i = 0; i < 3; i++)
        pthread_join(writers[i], NULL);
    stopping = 1;
    pthread_join(syncer, NULL);
    return 0;
}
