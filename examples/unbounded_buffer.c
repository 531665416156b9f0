/* A producer and a consumer, with a list that can grow without limit between them.
 *
 *   wait-inside   The consumer waits for an item while holding the mutex, which the producer needs
 *                 in order to add one.
 *   wait-outside  It waits for an item first, and only then takes the mutex. */
#include "example.h"

enum { ITEMS = 20 };

struct item {
    int number;
    struct item *next;
};

static enum { WAIT_INSIDE, WAIT_OUTSIDE } variant;
static pthread_mutex_t list_lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t items;
static struct item *head, **tail = &head;

static void producer(int me UNUSED)
{
    for (int number = 0; number < ITEMS; number++) {
        struct item *item = malloc(sizeof *item);
        require(item != NULL, "there is memory for an item");
        *item = (struct item){.number = number};
        pause_ms(5);

        pthread_mutex_lock(&list_lock);
        *tail = item;
        tail = &item->next;
        pthread_mutex_unlock(&list_lock);
        sem_post(&items);
    }
}

static void consumer(int me UNUSED)
{
    for (int number = 0; number < ITEMS; number++) {
        if (variant == WAIT_OUTSIDE)
            sem_wait(&items);
        pthread_mutex_lock(&list_lock);
        if (variant == WAIT_INSIDE)
            sem_wait(&items);
        struct item *item = head;
        require(item && item->number == number, "items come out in the order they went in");
        head = item->next;
        if (!head)
            tail = &head;
        pthread_mutex_unlock(&list_lock);
        free(item);
    }
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "wait-inside", "wait-outside");
    sem_init(&items, 0, 0);
    start(1, "consumer", consumer);
    start(1, "producer", producer);
    join_all();
    printf("%d items went through\n", ITEMS);
    return 0;
}
