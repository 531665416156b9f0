/* Dijkstra's dining philosophers: five at a round table, with one fork between each two.
 *
 *   naive         Each takes the left fork, then the right. If all five hold a left fork at once,
 *                 none ever eats. They come to the table one by one, so in practice this passes
 *                 every test and the deadlock waits for another day.
 *   right-handed  One of them takes the right fork first, which breaks the ring.
 *   seats         Only four may sit at once, so the ring cannot close. */
#include "example.h"

enum { PHILOSOPHERS = 5, MEALS = 3, ARRIVAL_MS = 10 };

static enum { NAIVE, RIGHT_HANDED, SEATS } variant;
static pthread_mutex_t forks[PHILOSOPHERS];
static sem_t seats;
static atomic_bool eating[PHILOSOPHERS];
static atomic_int meals;

static void eat(int me)
{
    eating[me] = true;
    require(!eating[(me + 1) % PHILOSOPHERS] && !eating[(me + PHILOSOPHERS - 1) % PHILOSOPHERS],
            "neighbors never eat together");
    meals++;
    eating[me] = false;
}

static void dine(int me, pthread_mutex_t *first, pthread_mutex_t *second)
{
    pthread_mutex_lock(first);
    pthread_mutex_lock(second);
    eat(me);
    pthread_mutex_unlock(second);
    pthread_mutex_unlock(first);
}

static void philosopher(int me)
{
    pthread_mutex_t *left = &forks[me], *right = &forks[(me + 1) % PHILOSOPHERS];

    pause_ms((long)me * ARRIVAL_MS);
    for (int meal = 0; meal < MEALS; meal++) {
        if (variant == SEATS)
            sem_wait(&seats);
        if (variant == RIGHT_HANDED && me == 0)
            dine(me, right, left);
        else
            dine(me, left, right);
        if (variant == SEATS)
            sem_post(&seats);
    }
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "naive", "right-handed", "seats");
    for (int i = 0; i < PHILOSOPHERS; i++)
        pthread_mutex_init(&forks[i], NULL);
    sem_init(&seats, 0, PHILOSOPHERS - 1);

    start(PHILOSOPHERS, "philosopher", philosopher);
    join_all();
    require(meals == PHILOSOPHERS * MEALS, "everyone has every meal");
    printf("%d philosophers had %d meals\n", PHILOSOPHERS, meals);
    return 0;
}
