/* Pairs the items of two lists, one to one, by a series of ever looser keys. */
#ifndef ANALYSIS_COMMANDS_DIFF_PAIRING_H
#define ANALYSIS_COMMANDS_DIFF_PAIRING_H

#include <stddef.h>
#include <stdint.h>

enum { PAIRING_KEYS = 4 };

#define UNPAIRED SIZE_MAX

struct candidate {
    uint64_t keys[PAIRING_KEYS]; /* the strictest first; 0 matches nothing */
    uint64_t rank;               /* those that share a key are paired in this order */
    size_t partner;              /* the result: an index into the other list, or UNPAIRED */
};

struct candidates {
    struct candidate *items;
    size_t count;
};

void pair_up(struct candidates old, struct candidates new);

#endif
