/* Readers and a writer on a pthread rwlock.
 *
 *   prefer-readers  glibc's default. A reader may always join other readers, so while their visits
 *                   overlap the writer never gets in.
 *   prefer-writers  A waiting writer holds new readers back. */
#include "stream.h"

enum { PREFER_READERS, PREFER_WRITERS };

static pthread_rwlock_t catalog_lock;
static atomic_int reading;
static int edition;

static void reader(int me UNUSED)
{
    while (stream_flows()) {
        pthread_rwlock_rdlock(&catalog_lock);
        reading++;
        int seen = edition;
        visit();
        require(edition == seen, "nothing changes under a reader");
        reading--;
        pthread_rwlock_unlock(&catalog_lock);
    }
}

static void writer(int me UNUSED)
{
    int arrived = await_stream();
    pthread_rwlock_wrlock(&catalog_lock);
    require(reading == 0, "the writer is alone");
    edition++;
    printf("%d reads went ahead of the writer\n", visits - arrived);
    pthread_rwlock_unlock(&catalog_lock);
}

int main(int argc, char **argv)
{
    pthread_rwlockattr_t policy;
    pthread_rwlockattr_init(&policy);
    if (CHOOSE(argc, argv, "prefer-readers", "prefer-writers") == PREFER_WRITERS)
        pthread_rwlockattr_setkind_np(&policy, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&catalog_lock, &policy);

    start(2, "reader", reader);
    start(1, "writer", writer);
    join_all();
    return 0;
}
