/* A single-lane tunnel: any number of cars may be in it, all going the same way.
 *
 *   lightswitch  Each direction has a lightswitch on the lane. Steady traffic one way keeps a car
 *                that is going the other way waiting for as long as it lasts.
 *   turnstile    Cars from both ends pass one turnstile, and a car that has to wait keeps it shut.
 */
#include "lightswitch.h"
#include "stream.h"

enum direction { EAST, WEST };

static enum { LIGHTSWITCH, TURNSTILE } variant;
static sem_t lane, turnstile;
static struct lightswitch traffic[2];
static atomic_int driving[2];

static void drive_in(enum direction way)
{
    if (variant == TURNSTILE)
        sem_wait(&turnstile);
    lightswitch_enter(&traffic[way], &lane);
    if (variant == TURNSTILE)
        sem_post(&turnstile);
    driving[way]++;
    require(driving[way == EAST ? WEST : EAST] == 0, "no two cars meet head on");
}

static void drive_out(enum direction way)
{
    driving[way]--;
    lightswitch_leave(&traffic[way], &lane);
}

static void eastbound(int me UNUSED)
{
    while (stream_flows()) {
        drive_in(EAST);
        visit();
        drive_out(EAST);
    }
}

static void westbound(int me UNUSED)
{
    int arrived = await_stream();
    drive_in(WEST);
    printf("%d cars went ahead of the westbound one\n", visits - arrived);
    drive_out(WEST);
}

int main(int argc, char **argv)
{
    variant = CHOOSE(argc, argv, "lightswitch", "turnstile");
    sem_init(&lane, 0, 1);
    sem_init(&turnstile, 0, 1);
    lightswitch_init(&traffic[EAST]);
    lightswitch_init(&traffic[WEST]);

    start(2, "eastbound", eastbound);
    start(1, "westbound", westbound);
    join_all();
    return 0;
}
