/* A barrier for one use, from semaphores: nobody goes on until all have arrived.
 *
 *   one-post   The last to arrive posts once. One thread gets through, and the rest never do.
 *   turnstile  Each thread that gets through posts for the next. */
#include "example.h"

enum { WALKERS = 4 };

static enum { ONE_POST, TURNSTILE } variant;
static sem_t mutex, gate;
static int arrived;

static void walker(int me UNUSED)
{
    sem_wait(&mutex);
    if (++arrived == WALKERS)
        sem_post(&gate);
    sem_post(&mutex);

    sem_wait(&gate);
    if (variant == TURNSTILE)
        sem_post(&gate);
    require(arrived == WALKERS, "nobody passes until all have arrived");
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "one-post", "turnstile");
    sem_init(&mutex, 0, 1);
    sem_init(&gate, 0, 0);
    start(WALKERS, "walker", walker);
    join_all();
    printf("all %d passed\n", WALKERS);
    return 0;
}
