/* Patil's cigarette smokers. Each of three has one ingredient and needs the other two. An agent
 * lays out two at a time, and waits until they have been smoked.
 *
 *   naive    Each smoker picks up what it needs, one at a time. Two of them get one ingredient
 *            each, and everyone waits for ever.
 *   pushers  Parnas's solution: a pusher for each ingredient notes what is on the table, and the
 *            one that completes a pair wakes the smoker who can use it. */
#include "example.h"

enum { NOTHING = -1, TOBACCO, PAPER, MATCHES, INGREDIENTS };
enum { CIGARETTES_EACH = 10 };

static enum { NAIVE, PUSHERS } variant;
static sem_t laid_out[INGREDIENTS], your_turn[INGREDIENTS], smoked;
static pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
static int on_table = NOTHING;
static int missing; /* the ingredient that the agent has not laid out */

static void agent(int me UNUSED)
{
    for (int round = 0; round < INGREDIENTS * CIGARETTES_EACH; round++) {
        missing = round % INGREDIENTS;
        sem_post(&laid_out[(round + 2) % INGREDIENTS]);
        pause_ms(1);
        sem_post(&laid_out[(round + 1) % INGREDIENTS]);
        sem_wait(&smoked);
    }
}

static void pusher(int ingredient)
{
    for (int i = 0; i < 2 * CIGARETTES_EACH; i++) {
        sem_wait(&laid_out[ingredient]);
        pthread_mutex_lock(&table);
        if (on_table == NOTHING) {
            on_table = ingredient;
        } else {
            sem_post(&your_turn[TOBACCO + PAPER + MATCHES - ingredient - on_table]);
            on_table = NOTHING;
        }
        pthread_mutex_unlock(&table);
    }
}

static void smoker(int owned)
{
    for (int i = 0; i < CIGARETTES_EACH; i++) {
        if (variant == NAIVE) {
            sem_wait(&laid_out[(owned + 1) % INGREDIENTS]);
            sem_wait(&laid_out[(owned + 2) % INGREDIENTS]);
        } else {
            sem_wait(&your_turn[owned]);
        }
        require(owned == missing, "a smoker has all three ingredients");
        sem_post(&smoked);
    }
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "naive", "pushers");
    for (int i = 0; i < INGREDIENTS; i++) {
        sem_init(&laid_out[i], 0, 0);
        sem_init(&your_turn[i], 0, 0);
    }
    sem_init(&smoked, 0, 0);

    start(INGREDIENTS, "smoker", smoker);
    if (variant == PUSHERS)
        start(INGREDIENTS, "pusher", pusher);
    start(1, "agent", agent);
    join_all();
    printf("%d cigarettes were smoked\n", INGREDIENTS * CIGARETTES_EACH);
    return 0;
}
