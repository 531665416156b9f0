/* The coordinator barrier (as in Andrews's Concurrent Programming, 1991). Each worker raises its
 * `arrive` flag and waits for its `continue` flag. The coordinator waits for every `arrive`, then
 * raises every `continue`. Whoever waits for a flag lowers it.
 *
 * The library has no threads of its own, so the last participant to arrive coordinates. */
#include "shim/algorithms/barrier/participants.h"

enum { ARRIVE, CONTINUE, FLAGS };

static void await_and_lower(_Atomic uint32_t *flag)
{
    flag_await(flag, 1);
    STORE(flag, 0, relaxed); /* published by the next flag that this participant raises */
}

static void meet(const struct participant *self)
{
    uint32_t workers = self->n - 1;
    if (self->me < workers) {
        flag_set(participant_flag(self, self->me, ARRIVE), 1);
        await_and_lower(participant_flag(self, self->me, CONTINUE));
        return;
    }
    for (uint32_t i = 0; i < workers; i++)
        await_and_lower(participant_flag(self, i, ARRIVE));
    for (uint32_t i = 0; i < workers; i++)
        flag_set(participant_flag(self, i, CONTINUE), 1);
}

static bool arrive(void *state, uint32_t n)
{
    return participants_arrive(state, n, FLAGS, meet);
}

const struct barrier_algorithm barrier_coordinator = {arrive};
