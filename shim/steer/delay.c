#include "shim/steer/delay.h"

#include "shim/platform/syscall.h"
#include "shim/record/holds.h"
#include "shim/record/waits.h"

enum { NAP_NS = 250000, SHORTEST_NS = 1000000, UNRATIONED = 200, MOST_HALVINGS = 32 };

void delay_nap(void)
{
    SYSCALL(SYS_nanosleep, &(struct timespec){.tv_nsec = NAP_NS});
}

struct delay delay_begin(struct delay_history *history, uint64_t longest_ns)
{
    struct delay delay = {history, clock_ns(CLOCK_MONOTONIC), 0};
    uint64_t ended_ns = PEEK(history->ended_ns);
    uint64_t rested_ns = delay.began_ns > ended_ns ? delay.began_ns - ended_ns : 0;
    if (rested_ns > longest_ns + SHORTEST_NS)
        POKE(history->fruitless, 0);
    uint32_t fruitless = PEEK(history->fruitless);
    if (fruitless < MOST_HALVINGS && longest_ns >> fruitless > SHORTEST_NS)
        delay.length_ns = longest_ns >> fruitless;
    else if (fruitless < UNRATIONED || rested_ns > SHORTEST_NS)
        delay.length_ns = SHORTEST_NS;
    return delay;
}

static bool is_in_the_way(const struct recorder *self)
{
    for (uint32_t i = 0; i < self->depth; i++)
        if (!hold_is_stale(&self->holds[i]) && lock_is_awaited(lock_of_tag(self->holds[i].tag)))
            return true;
    return false;
}

bool delay_continue(struct delay *delay, const struct recorder *self)
{
    uint64_t now = clock_ns(CLOCK_MONOTONIC);
    uint64_t spent_ns = now - delay->began_ns;
    if (spent_ns < delay->length_ns / 2 || (spent_ns < delay->length_ns && !is_in_the_way(self))) {
        delay_nap();
        return true;
    }
    if (delay->length_ns) {
        ADD(delay->history->fruitless, 1);
        POKE(delay->history->ended_ns, now);
    }
    return false;
}
