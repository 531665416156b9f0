/* Four threads add to one counter. An addition is a read and then a write; the pause between them
 * makes common what is otherwise rare.
 *
 *   racy    Two threads read the same value, and one addition is lost.
 *   locked  A mutex makes the read and the write one step. */
#include "example.h"

enum { ADDERS = 4, ADDITIONS = 5 };

static enum { RACY, LOCKED } variant;
static pthread_mutex_t counter_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t all_ready;
static atomic_int counter;

static void add_one(void)
{
    int seen = counter;
    pause_ms(5);
    counter = seen + 1;
}

static void adder(int me UNUSED)
{
    for (int i = 0; i < ADDITIONS; i++) {
        pthread_barrier_wait(&all_ready);
        if (variant == LOCKED)
            pthread_mutex_lock(&counter_lock);
        add_one();
        if (variant == LOCKED)
            pthread_mutex_unlock(&counter_lock);
    }
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "racy", "locked");
    pthread_barrier_init(&all_ready, NULL, ADDERS);
    start(ADDERS, "adder", adder);
    join_all();
    require(counter == ADDERS * ADDITIONS, "no addition is lost");
    printf("counted to %d\n", counter);
    return 0;
}
