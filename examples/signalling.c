/* Signalling: a semaphore that starts at zero puts one thread's step before another's. */
#include "example.h"

static sem_t sent;
static const char *letter;

static void sender(int me UNUSED)
{
    pause_ms(10);
    letter = "hello";
    sem_post(&sent);
}

static void receiver(int me UNUSED)
{
    sem_wait(&sent);
    require(letter != NULL, "the letter is written before it is read");
    printf("received \"%s\"\n", letter);
}

int main(void)
{
    sem_init(&sent, 0, 0);
    start(1, "receiver", receiver);
    start(1, "sender", sender);
    join_all();
    return 0;
}
