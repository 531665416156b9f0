/* Dekker's lock (published by Dijkstra, 1965): say that you want in, and if the other thread does
 * too, the one whose turn it is not steps back. More than two threads play a tournament.
 *
 * Nobody starves. Each thread stores its flag and then loads the other's, which only sequential
 * consistency keeps in order.
 *
 * A thread that gives up never passes the turn, so one that has stepped back also comes forward
 * when the other no longer wants in. */
#include "shim/algorithms/mutex/tournament.h"

static void step_back(struct match *match, bool me)
{
    STORE(&match->wants[me], false, seq_cst);
    notify(channel_of(match, !me));
}

/* Until the other thread does not want in, or the turn is `whose`. */
static bool await_turn(struct match *match, bool me, bool whose, struct deadline *deadline)
{
    return AWAIT(!LOAD(&match->wants[!me], seq_cst) || LOAD(&match->turn, seq_cst) == whose,
                 channel_of(match, me), deadline);
}

static bool enter_match(struct match *match, bool me, struct deadline *deadline)
{
    bool other = !me;
    STORE(&match->wants[me], true, seq_cst);
    while (LOAD(&match->wants[other], seq_cst)) {
        if (LOAD(&match->turn, seq_cst) == other) {
            step_back(match, me);
            if (!await_turn(match, me, me, deadline))
                return false;
            STORE(&match->wants[me], true, seq_cst);
        } else if (!await_turn(match, me, other, deadline)) {
            step_back(match, me);
            return false;
        }
    }
    return true;
}

static void leave_match(struct match *match, bool me)
{
    STORE(&match->turn, !me, seq_cst);
    step_back(match, me);
}

static bool enter(void *tree, unsigned slot, struct deadline *deadline)
{
    return tournament_enter(tree, slot, enter_match, leave_match, deadline);
}

static void leave(void *tree, unsigned slot)
{
    tournament_leave(tree, slot, TOURNAMENT_ROUNDS, leave_match);
}

MUTEX_WITH_SLOTS(mutex_dekker, TOURNAMENT_SLOTS, sizeof(struct tournament), enter, leave,
                 .doorway = NULL);
