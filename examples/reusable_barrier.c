/* A barrier inside a loop, which has to close again behind each round.
 *
 *   one-turnstile   The last to leave closes it. Until then, a fast thread can come round and pass
 *                   a second time.
 *   two-turnstiles  A second turnstile holds everyone until the first has closed.
 *   preloaded       The same, but the last to arrive posts once for each thread.
 *   pthread         pthread_barrier_wait. */
#include "example.h"

enum { RUNNERS = 4, LAPS = 20 };

static enum { ONE_TURNSTILE, TWO_TURNSTILES, PRELOADED, PTHREAD } variant;
static sem_t mutex, entrance, way_out;
static int inside;
static pthread_barrier_t barrier;
static atomic_int laps_run[RUNNERS];

static void pass(sem_t *turnstile)
{
    sem_wait(turnstile);
    sem_post(turnstile);
}

static void one_turnstile(int me)
{
    sem_wait(&mutex);
    if (++inside == RUNNERS)
        sem_post(&entrance);
    sem_post(&mutex);
    pass(&entrance);

    pause_ms(2L * me); /* some are slow to leave */
    sem_wait(&mutex);
    if (--inside == 0)
        sem_wait(&entrance);
    sem_post(&mutex);
}

/* The last thread to count itself in, or out, closes one turnstile and opens the other. */
static void turnstile_phase(int change, int last, sem_t *behind, sem_t *ahead)
{
    sem_wait(&mutex);
    inside += change;
    if (inside == last) {
        sem_wait(behind);
        sem_post(ahead);
    }
    sem_post(&mutex);
    pass(ahead);
}

/* Every thread takes one of the posts, so the turnstile closes by itself. */
static void preloaded_phase(int change, int last, sem_t *ahead)
{
    sem_wait(&mutex);
    inside += change;
    if (inside == last)
        for (int i = 0; i < RUNNERS; i++)
            sem_post(ahead);
    sem_post(&mutex);
    sem_wait(ahead);
}

static void wait_for_all(int me)
{
    switch (variant) {
    case ONE_TURNSTILE:
        one_turnstile(me);
        break;
    case TWO_TURNSTILES:
        turnstile_phase(+1, RUNNERS, &way_out, &entrance);
        turnstile_phase(-1, 0, &entrance, &way_out);
        break;
    case PRELOADED:
        preloaded_phase(+1, RUNNERS, &entrance);
        preloaded_phase(-1, 0, &way_out);
        break;
    case PTHREAD:
        pthread_barrier_wait(&barrier);
        break;
    }
}

static void runner(int me)
{
    for (int lap = 1; lap <= LAPS; lap++) {
        pause_ms(me);
        laps_run[me] = lap;
        wait_for_all(me);
        for (int other = 0; other < RUNNERS; other++)
            require(laps_run[other] >= lap, "nobody gets a lap ahead");
    }
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "one-turnstile", "two-turnstiles", "preloaded", "pthread");
    sem_init(&mutex, 0, 1);
    sem_init(&entrance, 0, 0);
    sem_init(&way_out, 0, variant == TWO_TURNSTILES);
    pthread_barrier_init(&barrier, NULL, RUNNERS);
    start(RUNNERS, "runner", runner);
    join_all();
    printf("%d runners stayed together for %d laps\n", RUNNERS, LAPS);
    return 0;
}
