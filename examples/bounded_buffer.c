/* Producers and consumers on a ring of slots. One semaphore counts the empty slots and one the
 * full.
 *
 *   one-to-one    Each index belongs to one thread, so there is no mutex at all.
 *   many-to-many  The producers share a mutex for their index, and the consumers one for theirs. */
#include "example.h"

enum { SLOTS = 4, MOST_PAIRS = 3, ITEMS_EACH = 100 };

static enum { ONE_TO_ONE, MANY_TO_MANY } variant;
static sem_t empty, full;
static pthread_mutex_t in_lock = PTHREAD_MUTEX_INITIALIZER, out_lock = PTHREAD_MUTEX_INITIALIZER;
static int ring[SLOTS], in, out;
static atomic_int times_consumed[MOST_PAIRS * ITEMS_EACH];

static void producer(int me)
{
    for (int i = 0; i < ITEMS_EACH; i++) {
        sem_wait(&empty);
        if (variant == MANY_TO_MANY)
            pthread_mutex_lock(&in_lock);
        ring[in] = me * ITEMS_EACH + i;
        in = (in + 1) % SLOTS;
        if (variant == MANY_TO_MANY)
            pthread_mutex_unlock(&in_lock);
        sem_post(&full);
    }
}

static void consumer(int me UNUSED)
{
    for (int i = 0; i < ITEMS_EACH; i++) {
        sem_wait(&full);
        if (variant == MANY_TO_MANY)
            pthread_mutex_lock(&out_lock);
        int item = ring[out];
        out = (out + 1) % SLOTS;
        if (variant == MANY_TO_MANY)
            pthread_mutex_unlock(&out_lock);
        sem_post(&empty);
        times_consumed[item]++;
    }
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "one-to-one", "many-to-many");
    int pairs = variant == MANY_TO_MANY ? MOST_PAIRS : 1;
    sem_init(&empty, 0, SLOTS);
    sem_init(&full, 0, 0);

    start(pairs, "producer", producer);
    start(pairs, "consumer", consumer);
    join_all();
    for (int item = 0; item < pairs * ITEMS_EACH; item++)
        require(times_consumed[item] == 1, "every item is consumed exactly once");
    printf("%d items went through %d slots\n", pairs * ITEMS_EACH, SLOTS);
    return 0;
}
