/* The dissemination barrier (Hensgen, Finkel and Manber, 1988). In stage k, each participant
 * signals the one 2^k places ahead and waits for the one 2^k places behind. After log n stages,
 * each has heard from all.
 *
 * A flag holds the number of the round, so it never needs lowering. */
#include "shim/algorithms/barrier/participants.h"

static uint32_t stages_for(uint32_t n)
{
    uint32_t stages = 0;
    while (UINT32_C(1) << stages < n)
        stages++;
    return stages;
}

static void meet(const struct participant *self)
{
    for (uint32_t stage = 0, distance = 1; distance < self->n; stage++, distance *= 2) {
        flag_set(participant_flag(self, (self->me + distance) % self->n, stage), self->round);
        flag_await(participant_flag(self, self->me, stage), self->round);
    }
}

static bool arrive(void *state, uint32_t n)
{
    return participants_arrive(state, n, stages_for(n), meet);
}

const struct barrier_algorithm barrier_dissemination = {arrive};
