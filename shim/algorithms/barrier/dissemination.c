/* The dissemination barrier (Hensgen, Finkel and Manber, 1988). In stage k, each participant
 * signals the one 2^k places ahead and waits for the one 2^k places behind. After log n stages,
 * each has heard from all.
 *
 * A flag holds the number of the round, so it never needs lowering. */
#include "shim/algorithms/barrier/seats.h"

static uint32_t stages_for(uint32_t n)
{
    uint32_t stages = 0;
    while (UINT32_C(1) << stages < n)
        stages++;
    return stages;
}

static void meet(const struct seat *seat)
{
    for (uint32_t stage = 0, distance = 1; distance < seat->n; stage++, distance *= 2) {
        flag_set(seat_flag(seat, (seat->me + distance) % seat->n, stage), seat->round);
        flag_await(seat_flag(seat, seat->me, stage), seat->round);
    }
}

static bool arrive(void *state, uint32_t n)
{
    return seats_arrive(state, n, stages_for(n), meet);
}

const struct barrier_algorithm barrier_dissemination = {arrive};
