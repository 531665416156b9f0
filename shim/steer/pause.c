#include "shim/steer/pause.h"

#include "shim/steer/delay.h"

enum {
    PARTIAL_MATCH_DIVISOR = 16,
    HEAD_START_DIVISOR = 4, /* of the delay: the time that a participant gets to go first */
};

/* By participant. One more row is for an unlock by a thread that has no participant's hold. */
static PER_TRACE struct {
    struct delay_history outermost, partial, exact, after_unlock;
} histories[PLAN_MOST_PARTICIPANTS + 1];

/* Sets the thread's participant. Among equal matches, prefers the one that it was when recorded. */
static enum match choose_participant(const struct plan *plan, struct paused_thread *paused)
{
    const struct candidate *candidate = &paused->candidate;
    enum match best = NO_MATCH;
    for (uint32_t i = 0; i < plan->participant_count; i++) {
        enum match match = participant_match(&plan->participants[i], candidate, NULL);
        bool own = plan->participants[i].thread == candidate->recorder->life.serial;
        if (match > best || (match == best && own)) {
            best = match;
            paused->participant = i;
        }
    }
    return best;
}

static struct delay delay_in_place(const struct plan *plan, uint32_t participant, enum match match)
{
    if (match == PARTIAL_MATCH)
        return delay_begin(&histories[participant].partial,
                           plan->delay_ns /
                               (plan->delays_partial_matches ? 1 : PARTIAL_MATCH_DIVISOR),
                           plan->across_processes);
    return delay_begin(&histories[participant].exact,
                       plan_delay_ns(plan, participant == plan->leader), plan->across_processes);
}

bool pause_in_place(struct plan *plan, struct paused_thread *paused)
{
    enum match match = choose_participant(plan, paused);
    if (match == NO_MATCH)
        return false;
    note_progress(&plan->participants[paused->participant], PLAN_IN_PLACE);
    struct delay delay = delay_in_place(plan, paused->participant, match);
    if (!rendezvous_enter(plan, paused))
        return true;
    while (LOAD_RELAXED(paused->resume) == RESUME_NOT_YET &&
           delay_continue(&delay, paused->candidate.recorder))
        continue;
    rendezvous_leave(plan, paused); /* after which `resume` no longer changes */
    uint64_t later_ns = clock_ns(CLOCK_MONOTONIC) + plan->delay_ns / HEAD_START_DIVISOR;
    while (paused->resume == RESUME_LATER && clock_ns(CLOCK_MONOTONIC) < later_ns)
        delay_nap();
    return true;
}

static bool has_turn(const struct plan *plan, uint32_t participant)
{
    uint32_t before = (participant + plan->participant_count - 1) % plan->participant_count;
    return participant == plan->leader || rendezvous_has(&plan->participants[before]);
}

/* A participant whose outermost lock this is and whose turn has not come. PLAN_NOBODY if there is
 * none, or if the call also matches one whose turn has come. */
static uint32_t early_participant(const struct plan *plan, const struct candidate *candidate)
{
    uint32_t early = PLAN_NOBODY;
    for (uint32_t i = 0; i < plan->participant_count; i++) {
        const struct plan_participant *participant = &plan->participants[i];
        if (!participant->has_hold ||
            (!plan->any_thread && participant->thread != candidate->recorder->life.serial) ||
            plan_match(&participant->outermost, &candidate->call) == NO_MATCH)
            continue;
        if (has_turn(plan, i))
            return PLAN_NOBODY;
        early = i;
    }
    return early;
}

void pause_before_outermost(const struct plan *plan, const struct candidate *candidate)
{
    uint32_t participant = early_participant(plan, candidate);
    if (participant == PLAN_NOBODY)
        return;
    struct delay delay =
        delay_begin(&histories[participant].outermost, plan->delay_ns, plan->across_processes);
    while (delay_continue(&delay, candidate->recorder) &&
           early_participant(plan, candidate) != PLAN_NOBODY)
        continue;
}

void pause_after_unlock(const struct plan *plan, const struct recorder *self, bool lock_of_cycle)
{
    uint32_t holder = 0;
    while (holder < plan->participant_count &&
           !participant_holds(&plan->participants[holder], self))
        holder++;
    if (holder == plan->participant_count && !lock_of_cycle)
        return;
    struct delay delay =
        delay_begin(&histories[holder].after_unlock, plan->delay_ns, plan->across_processes);
    while (!rendezvous_has(NULL) && delay_continue(&delay, self))
        continue;
}
