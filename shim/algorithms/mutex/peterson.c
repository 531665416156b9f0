/* Peterson's lock (1981): say that you want in, give the other thread the turn, and wait while it
 * both wants in and has the turn. More than two threads play a tournament.
 *
 * Nobody starves. Each thread stores and then loads what the other stores, which only sequential
 * consistency keeps in order: with acquire and release, both could enter. */
#include "shim/algorithms/mutex/tournament.h"

static void leave_match(struct match *match, bool me)
{
    STORE(&match->wants[me], false, seq_cst);
    notify(channel_of(match, !me));
}

static bool enter_match(struct match *match, bool me, struct deadline *deadline)
{
    bool other = !me;
    STORE(&match->wants[me], true, seq_cst);
    STORE(&match->turn, other, seq_cst);
    notify(channel_of(match, other));
    if (AWAIT(!LOAD(&match->wants[other], seq_cst) || LOAD(&match->turn, seq_cst) == me,
              channel_of(match, me), deadline))
        return true;
    leave_match(match, me);
    return false;
}

static bool enter(void *tree, unsigned slot, struct deadline *deadline)
{
    return tournament_enter(tree, slot, enter_match, leave_match, deadline);
}

static void leave(void *tree, unsigned slot)
{
    tournament_leave(tree, slot, TOURNAMENT_ROUNDS, leave_match);
}

MUTEX_WITH_SLOTS(mutex_peterson, TOURNAMENT_SLOTS, sizeof(struct tournament), enter, leave,
                 .doorway = NULL);
