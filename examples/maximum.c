/* The maximum of an array, with a thread for each slice.
 *
 *   racy            A thread compares, then stores. In between, another may store a larger value,
 *                   which is then overwritten.
 *   locked          Every comparison takes a mutex: right, but no faster than one thread.
 *   double-checked  Compare without the mutex; only a candidate takes it, and compares again. */
#include "example.h"

enum { SEARCHERS = 4, SLICE = 1000, LARGEST = SEARCHERS * SLICE };

static enum { RACY, LOCKED, DOUBLE_CHECKED } variant;
static pthread_mutex_t maximum_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t all_ready;
static int values[SEARCHERS][SLICE];
static atomic_int maximum;

static void raise_to(int value)
{
    if (value > maximum) {
        pause_ms(20 + (LARGEST - value) / 50); /* as luck has it, smaller values are slower */
        maximum = value;
    }
}

static void raise_locked(int value)
{
    pthread_mutex_lock(&maximum_lock);
    raise_to(value);
    pthread_mutex_unlock(&maximum_lock);
}

static void searcher(int me)
{
    pthread_barrier_wait(&all_ready);
    for (int i = 0; i < SLICE; i++) {
        int value = values[me][i];
        if (variant == RACY)
            raise_to(value);
        else if (variant == LOCKED || value > maximum)
            raise_locked(value);
    }
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "racy", "locked", "double-checked");
    for (int i = 0; i < LARGEST; i++)
        values[i / SLICE][i % SLICE] = LARGEST - i;
    pthread_barrier_init(&all_ready, NULL, SEARCHERS);

    start(SEARCHERS, "searcher", searcher);
    join_all();
    require(maximum == LARGEST, "no value is larger than the maximum");
    printf("the maximum is %d\n", maximum);
    return 0;
}
