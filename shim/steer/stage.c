#include "shim/steer/stage.h"

#include "shim/steer/delay.h"

enum { MOST_TRIES = 20000 }; /* in one search */

static PER_TRACE struct {
    uint8_t latch;
    struct actor *first;
    struct actor *cast[PLAN_MOST_ROLES];
} stage;

static bool offers(const struct plan *plan, uint32_t role, const struct actor *actor,
                   const struct actor *asker)
{
    return !actor || !asker ||
           role_likeness(&plan->roles[role], &actor->candidate, asker->candidate.lock) != UNLIKE;
}

/* Whether it can play the role beside those that are cast already. */
static bool fits(const struct plan *plan, uint32_t role, const struct actor *actor)
{
    uint32_t next = plan->roles[role].next;
    if (actor->cast || actor->cue != CUE_NONE)
        return false;
    for (uint32_t other = 0; other < plan->role_count; other++)
        if (plan->roles[other].next == role && !offers(plan, role, actor, stage.cast[other]))
            return false;
    return offers(plan, next, stage.cast[next], actor) &&
           role_likeness(&plan->roles[role], &actor->candidate, NULL) != UNLIKE;
}

static void assign(uint32_t role, struct actor *actor)
{
    if (stage.cast[role])
        stage.cast[role]->cast = false;
    stage.cast[role] = actor;
    if (actor)
        actor->cast = true;
}

/* Backtracks through the roles after `first`, which is cast. Without recursion: the thread's stack
 * may be small. Leaves them all cast, or none. */
static bool cast_the_rest(const struct plan *plan, uint32_t first, unsigned *tries)
{
    uint32_t filled = 1;
    while (filled > 0 && filled < plan->role_count) {
        uint32_t role = (first + filled) % plan->role_count;
        struct actor *actor = stage.cast[role] ? stage.cast[role]->next : stage.first;
        assign(role, NULL);
        while (actor && (++*tries > MOST_TRIES || !fits(plan, role, actor)))
            actor = actor->next;
        assign(role, actor);
        filled = actor ? filled + 1 : filled - 1;
    }
    return filled > 0;
}

static void cue_cast(const struct plan *plan)
{
    bool any_queues = false;
    for (uint32_t role = 0; role < plan->role_count; role++)
        any_queues |= plan->roles[role].only_queues != 0;
    for (uint32_t role = 0; role < plan->role_count; role++) {
        bool later = any_queues && !plan->roles[role].only_queues;
        STORE_RELAXED(stage.cast[role]->cue, later ? CUE_LATER : CUE_FIRST);
        assign(role, NULL);
    }
}

static void complete_cycle(const struct plan *plan, struct actor *newcomer)
{
    unsigned tries = 0;
    for (uint32_t role = 0; role < plan->role_count && newcomer->cue == CUE_NONE; role++) {
        if (!fits(plan, role, newcomer))
            continue;
        assign(role, newcomer);
        if (cast_the_rest(plan, role, &tries))
            cue_cast(plan);
        assign(role, NULL);
    }
}

bool stage_enter(struct plan *plan, struct actor *actor)
{
    if (!latch_take(&stage.latch))
        return false;
    actor->next = stage.first;
    stage.first = actor;
    uint32_t present = 0;
    for (const struct actor *other = stage.first; other; other = other->next)
        present += other->cue == CUE_NONE;
    if (present > LOAD_RELAXED(plan->most_in_place))
        STORE_RELAXED(plan->most_in_place, present);
    if (present >= plan->role_count)
        complete_cycle(plan, actor);
    latch_release(&stage.latch);
    return true;
}

void stage_leave(struct actor *actor)
{
    /* The list must not keep a dead stack frame, so there is no giving up. */
    while (!latch_take(&stage.latch))
        delay_nap();
    struct actor **link = &stage.first;
    while (*link && *link != actor)
        link = &(*link)->next;
    if (*link) /* not in a child that a signal handler has forked meanwhile */
        *link = actor->next;
    latch_release(&stage.latch);
}

bool stage_has(const struct plan_role *role)
{
    if (!latch_take(&stage.latch))
        return false;
    const struct actor *actor = stage.first;
    while (actor && role_likeness(role, &actor->candidate, NULL) == UNLIKE)
        actor = actor->next;
    latch_release(&stage.latch);
    return actor != NULL;
}
