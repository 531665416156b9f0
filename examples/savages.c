/* Andrews's dining savages eat from one pot. Whoever finds it empty wakes the cook, and keeps the
 * others away until it is full again. */
#include "example.h"

enum { SAVAGES = 4, HELPINGS_EACH = 5, POT_SIZE = 4, POTS = SAVAGES * HELPINGS_EACH / POT_SIZE };

static pthread_mutex_t pot_lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t pot_empty, pot_full;
static int servings;

static void cook(int me UNUSED)
{
    for (int pot = 0; pot < POTS; pot++) {
        sem_wait(&pot_empty);
        require(servings == 0, "the cook fills only an empty pot");
        servings = POT_SIZE;
        sem_post(&pot_full);
    }
}

static void savage(int me UNUSED)
{
    for (int helping = 0; helping < HELPINGS_EACH; helping++) {
        pthread_mutex_lock(&pot_lock);
        if (servings == 0) {
            sem_post(&pot_empty);
            sem_wait(&pot_full);
        }
        require(servings > 0, "nobody eats from an empty pot");
        servings--;
        pthread_mutex_unlock(&pot_lock);
        pause_ms(5);
    }
}

int main(void)
{
    sem_init(&pot_empty, 0, 0);
    sem_init(&pot_full, 0, 0);
    start(1, "cook", cook);
    start(SAVAGES, "savage", savage);
    join_all();
    printf("%d savages emptied %d pots\n", SAVAGES, POTS);
    return 0;
}
