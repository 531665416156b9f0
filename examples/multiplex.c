/* Multiplex: a semaphore that starts at n lets at most n threads in at once. */
#include "example.h"

enum { GUESTS = 8, CAPACITY = 3, VISITS_EACH = 2 };

static sem_t places;
static atomic_int inside;

static void guest(int me UNUSED)
{
    for (int i = 0; i < VISITS_EACH; i++) {
        sem_wait(&places);
        require(++inside <= CAPACITY, "the room is never over capacity");
        pause_ms(5);
        inside--;
        sem_post(&places);
    }
}

int main(void)
{
    sem_init(&places, 0, CAPACITY);
    start(GUESTS, "guest", guest);
    join_all();
    printf("%d guests shared %d places\n", GUESTS, CAPACITY);
    return 0;
}
