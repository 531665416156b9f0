/* Readers and writers, from semaphores (Courtois, Heymans and Parnas).
 *
 *   lightswitch    The first reader in takes the room and the last one out gives it back. While
 *                  their visits overlap there is no last one, and the writer starves.
 *   turnstile      Everyone passes a turnstile, which a waiting writer keeps shut.
 *   writers-first  Writers have a lightswitch too, which keeps readers out while any of them waits.
 */
#include "lightswitch.h"
#include "stream.h"

static enum { LIGHTSWITCH, TURNSTILE, WRITERS_FIRST } variant;
static sem_t room, turnstile;
static struct lightswitch readers, writers;
static atomic_int reading, writing;

static void reader(int me UNUSED)
{
    while (stream_flows()) {
        if (variant != LIGHTSWITCH)
            sem_wait(&turnstile);
        lightswitch_enter(&readers, &room);
        if (variant != LIGHTSWITCH)
            sem_post(&turnstile);

        reading++;
        require(!writing, "nobody reads during a write");
        visit();
        reading--;
        lightswitch_leave(&readers, &room);
    }
}

static void writer(int me UNUSED)
{
    int arrived = await_stream();
    if (variant == TURNSTILE)
        sem_wait(&turnstile);
    if (variant == WRITERS_FIRST)
        lightswitch_enter(&writers, &turnstile);
    sem_wait(&room);

    require(++writing == 1 && !reading, "a writer is alone");
    printf("%d reads went ahead of a writer\n", visits - arrived);
    writing--;

    sem_post(&room);
    if (variant == TURNSTILE)
        sem_post(&turnstile);
    if (variant == WRITERS_FIRST)
        lightswitch_leave(&writers, &turnstile);
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "lightswitch", "turnstile", "writers-first");
    sem_init(&room, 0, 1);
    sem_init(&turnstile, 0, 1);
    lightswitch_init(&readers);
    lightswitch_init(&writers);

    start(2, "reader", reader);
    start(2, "writer", writer);
    join_all();
    return 0;
}
