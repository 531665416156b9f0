#include "shim/steer/rendezvous.h"

#include "shim/steer/delay.h"

enum { MOST_TRIES = 20000 }; /* in one search */

static PER_TRACE struct {
    uint8_t latch;
    struct paused_thread *first;
    struct paused_thread *assigned[PLAN_MOST_PARTICIPANTS];
} rendezvous;

/* Whether `paused`, as that participant, blocks the very lock that `asker` wants. True if either is
 * not assigned yet. */
static bool offers(const struct plan *plan, uint32_t participant,
                   const struct paused_thread *paused, const struct paused_thread *asker)
{
    return !paused || !asker ||
           participant_match(&plan->participants[participant], &paused->candidate,
                             asker->candidate.lock) != NO_MATCH;
}

/* Whether the thread can be that participant, beside those that are assigned already. */
static bool fits(const struct plan *plan, uint32_t participant, const struct paused_thread *paused)
{
    uint32_t next = plan->participants[participant].next;
    if (paused->assigned || paused->resume != RESUME_NOT_YET)
        return false;
    for (uint32_t other = 0; other < plan->participant_count; other++)
        if (plan->participants[other].next == participant &&
            !offers(plan, participant, paused, rendezvous.assigned[other]))
            return false;
    return (next == PLAN_NOBODY || offers(plan, next, rendezvous.assigned[next], paused)) &&
           participant_match(&plan->participants[participant], &paused->candidate, NULL) !=
               NO_MATCH;
}

static void assign(uint32_t participant, struct paused_thread *paused)
{
    if (rendezvous.assigned[participant])
        rendezvous.assigned[participant]->assigned = false;
    rendezvous.assigned[participant] = paused;
    if (paused)
        paused->assigned = true;
}

/* Backtracks through the participants after `first`, which is assigned. Without recursion: the
 * thread's stack may be small. Leaves them all assigned, or none. */
static bool assign_the_rest(const struct plan *plan, uint32_t first, unsigned *tries)
{
    uint32_t filled = 1;
    while (filled > 0 && filled < plan->participant_count) {
        uint32_t participant = (first + filled) % plan->participant_count;
        struct paused_thread *paused = rendezvous.assigned[participant]
                                           ? rendezvous.assigned[participant]->next
                                           : rendezvous.first;
        assign(participant, NULL);
        while (paused && (++*tries > MOST_TRIES || !fits(plan, participant, paused)))
            paused = paused->next;
        assign(participant, paused);
        filled = paused ? filled + 1 : filled - 1;
    }
    return filled > 0;
}

static void resume_assigned(const struct plan *plan)
{
    bool one_goes_first = false;
    for (uint32_t i = 0; i < plan->participant_count; i++)
        one_goes_first |= plan->participants[i].goes_first != 0;
    for (uint32_t i = 0; i < plan->participant_count; i++) {
        bool later = one_goes_first && !plan->participants[i].goes_first;
        STORE_RELAXED(rendezvous.assigned[i]->participant, i);
        STORE_RELAXED(rendezvous.assigned[i]->resume, later ? RESUME_LATER : RESUME_FIRST);
        assign(i, NULL);
    }
}

static void complete_cycle(const struct plan *plan, struct paused_thread *newcomer)
{
    unsigned tries = 0;
    for (uint32_t participant = 0;
         participant < plan->participant_count && newcomer->resume == RESUME_NOT_YET;
         participant++) {
        if (!fits(plan, participant, newcomer))
            continue;
        assign(participant, newcomer);
        if (assign_the_rest(plan, participant, &tries))
            resume_assigned(plan);
        assign(participant, NULL);
    }
}

bool rendezvous_enter(struct plan *plan, struct paused_thread *paused)
{
    if (!latch_take(&rendezvous.latch))
        return false;
    paused->next = rendezvous.first;
    rendezvous.first = paused;
    uint32_t present = 0;
    for (const struct paused_thread *other = rendezvous.first; other; other = other->next)
        present += other->resume == RESUME_NOT_YET;
    uint32_t in_place = plan->across_processes ? FETCH_ADD_RELAXED(plan->in_place, 1) + 1 : present;
    if (in_place > LOAD_RELAXED(plan->most_in_place))
        STORE_RELAXED(plan->most_in_place, in_place);
    if (present >= plan->participant_count)
        complete_cycle(plan, paused);
    latch_release(&rendezvous.latch);
    return true;
}

void rendezvous_leave(struct plan *plan, struct paused_thread *paused)
{
    if (plan->across_processes)
        FETCH_ADD_RELAXED(plan->in_place, UINT32_MAX);
    /* The list must not keep a dead stack frame, so there is no giving up. */
    while (!latch_take(&rendezvous.latch))
        delay_nap();
    struct paused_thread **link = &rendezvous.first;
    while (*link && *link != paused)
        link = &(*link)->next;
    if (*link) /* not in a child that a signal handler has forked meanwhile */
        *link = paused->next;
    latch_release(&rendezvous.latch);
}

bool rendezvous_has(const struct plan_participant *participant)
{
    if (!latch_take(&rendezvous.latch))
        return false;
    const struct paused_thread *paused = rendezvous.first;
    while (paused && participant &&
           participant_match(participant, &paused->candidate, NULL) == NO_MATCH)
        paused = paused->next;
    latch_release(&rendezvous.latch);
    return paused != NULL;
}
