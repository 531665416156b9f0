#include "analysis/commands/diff/pairing.h"

#include <stdlib.h>

#include "analysis/base/memory.h"

struct single {
    uint64_t key, rank;
    size_t index;
};

static int by_key(const void *left, const void *right)
{
    const struct single *a = left, *b = right;
    if (a->key != b->key)
        return COMPARE(a->key, b->key);
    return a->rank != b->rank ? COMPARE(a->rank, b->rank) : COMPARE(a->index, b->index);
}

/* Those without a partner that have this key, in its order. Ended by a key of 0. */
static struct single *singles(struct candidates list, size_t key)
{
    struct single *found = allocate(list.count + 1, sizeof *found);
    size_t count = 0;
    for (size_t i = 0; i < list.count; i++)
        if (list.items[i].partner == UNPAIRED && list.items[i].keys[key])
            found[count++] = (struct single){list.items[i].keys[key], list.items[i].rank, i};
    sort(found, count, sizeof *found, by_key);
    return found;
}

static void pair_by(struct candidates old, struct candidates new, size_t key)
{
    struct single *ours = singles(old, key), *theirs = singles(new, key);
    for (const struct single *a = ours, *b = theirs; a->key && b->key;) {
        int order = COMPARE(a->key, b->key);
        if (order == 0) {
            old.items[a->index].partner = b->index;
            new.items[b->index].partner = a->index;
        }
        a += order <= 0;
        b += order >= 0;
    }
    free(ours);
    free(theirs);
}

void pair_up(struct candidates old, struct candidates new)
{
    for (size_t i = 0; i < old.count; i++)
        old.items[i].partner = UNPAIRED;
    for (size_t i = 0; i < new.count; i++)
        new.items[i].partner = UNPAIRED;
    for (size_t key = 0; key < PAIRING_KEYS; key++)
        pair_by(old, new, key);
}
