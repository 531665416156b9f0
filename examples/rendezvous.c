/* Rendezvous: neither of two threads goes on until both have arrived.
 *
 *   wait-first  Each waits for the other before announcing itself. Both wait for ever.
 *   post-first  Each announces itself, then waits. */
#include "example.h"

static enum { WAIT_FIRST, POST_FIRST } variant;
static sem_t arrived[2];
static bool ready[2];

static void partner(int me)
{
    int other = 1 - me;

    ready[me] = true;
    if (variant == WAIT_FIRST) {
        sem_wait(&arrived[other]);
        sem_post(&arrived[me]);
    } else {
        sem_post(&arrived[me]);
        sem_wait(&arrived[other]);
    }
    require(ready[other], "nobody goes on alone");
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "wait-first", "post-first");
    sem_init(&arrived[0], 0, 0);
    sem_init(&arrived[1], 0, 0);
    start(2, "partner", partner);
    join_all();
    puts("they met");
    return 0;
}
