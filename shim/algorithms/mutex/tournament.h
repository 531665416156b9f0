/* A lock for n threads from locks for two (Peterson and Fischer, 1977): a binary tree of matches,
 * in which a thread plays from its leaf to the root. Nobody starves if nobody starves in a match.
 *
 * Match 1 is the root, and the winners of 2m and 2m+1 meet in m. */
#ifndef SHIM_ALGORITHMS_MUTEX_TOURNAMENT_H
#define SHIM_ALGORITHMS_MUTEX_TOURNAMENT_H

#include "shim/algorithms/mutex/slots.h"

enum { TOURNAMENT_ROUNDS = 3, TOURNAMENT_SLOTS = 1 << TOURNAMENT_ROUNDS };

/* What Dekker's and Peterson's locks both keep. The two sides are 0 and 1. */
struct match {
    _Atomic bool wants[2];
    _Atomic bool turn;
};

struct tournament {
    struct match matches[TOURNAMENT_SLOTS];
};

typedef bool match_enter(struct match *match, bool me, struct deadline *deadline);
typedef void match_leave(struct match *match, bool me);

/* From the top down, so that each side of a match only ever has one player. */
static inline void tournament_leave(struct tournament *tree, unsigned slot, unsigned rounds_won,
                                    match_leave *leave)
{
    while (rounds_won--) {
        unsigned from = (TOURNAMENT_SLOTS + slot) >> rounds_won;
        leave(&tree->matches[from / 2], from % 2);
    }
}

static inline bool tournament_enter(struct tournament *tree, unsigned slot, match_enter *enter,
                                    match_leave *leave, struct deadline *deadline)
{
    for (unsigned round = 0; round < TOURNAMENT_ROUNDS; round++) {
        unsigned from = (TOURNAMENT_SLOTS + slot) >> round;
        if (!enter(&tree->matches[from / 2], from % 2, deadline)) {
            tournament_leave(tree, slot, round, leave);
            return false;
        }
    }
    return true;
}

#endif
