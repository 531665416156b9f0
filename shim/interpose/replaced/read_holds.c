/* A hash table with linear probing. It starts in thread-local storage, moves to the arena when it
 * outgrows that, and moves back when it is empty. */
#include "shim/interpose/replaced/read_holds.h"

#include <string.h>

#include "shim/algorithms/base/await.h"
#include "shim/platform/arena.h"

enum { LOCAL_BITS = 3 };

struct read_hold {
    const void *lock; /* NULL in a free entry */
    uint32_t phase, count;
};

struct grown_table {
    struct arena_header header;
    uint32_t bits;
    struct read_hold entries[];
};

struct hold_table {
    struct read_hold *entries;
    uint32_t bits;
};

static struct arena grown_tables;

static _Thread_local struct {
    uint32_t used;
    uint32_t grown; /* the handle of a grown_table, or 0 */
    struct read_hold entries[1 << LOCAL_BITS];
} holds;

static struct hold_table current_table(void)
{
    if (LIKELY(!holds.grown))
        return (struct hold_table){holds.entries, LOCAL_BITS};
    struct grown_table *grown = arena_at(holds.grown);
    return (struct hold_table){grown->entries, grown->bits};
}

static uint32_t capacity(struct hold_table table)
{
    return UINT32_C(1) << table.bits;
}

static size_t grown_bytes(uint32_t bits)
{
    return sizeof(struct grown_table) + (sizeof(struct read_hold) << bits);
}

/* The lock's entry, or the free one where it belongs. */
static struct read_hold *find(struct hold_table table, const void *lock)
{
    uint32_t i = address_hash(lock, table.bits);
    while (table.entries[i].lock && table.entries[i].lock != lock)
        i = (i + 1) & (capacity(table) - 1);
    return &table.entries[i];
}

static void switch_table(uint32_t grown)
{
    if (holds.grown)
        arena_give(&grown_tables, holds.grown, grown_bytes(current_table().bits));
    holds.grown = grown;
}

static OUT_OF_LINE void grow(struct hold_table old)
{
    uint32_t handle = arena_take(&grown_tables, grown_bytes(old.bits + 1));
    struct grown_table *grown = arena_at(handle);
    grown->bits = old.bits + 1;
    memset(grown->entries, 0, sizeof(struct read_hold) << grown->bits);
    for (uint32_t i = 0; i < capacity(old); i++)
        if (old.entries[i].lock)
            *find((struct hold_table){grown->entries, grown->bits}, old.entries[i].lock) =
                old.entries[i];
    memset(holds.entries, 0, sizeof holds.entries);
    switch_table(handle);
}

/* Reinserts the entries that follow a freed one, so that no search stops short of them. */
static OUT_OF_LINE void close_gap(struct hold_table table, uint32_t gap)
{
    uint32_t mask = capacity(table) - 1;
    for (uint32_t i = (gap + 1) & mask; table.entries[i].lock; i = (i + 1) & mask) {
        struct read_hold moved = table.entries[i];
        table.entries[i].lock = NULL;
        *find(table, moved.lock) = moved;
    }
}

void read_holds_add(const void *lock, uint32_t phase)
{
    struct hold_table table = current_table();
    struct read_hold *hold = find(table, lock);
    if (hold->lock && hold->phase == phase) {
        hold->count++;
        return;
    }
    holds.used += !hold->lock;
    *hold = (struct read_hold){lock, phase, 1};
    if (UNLIKELY(holds.used >= capacity(table) / 4 * 3))
        grow(table);
}

void read_holds_remove(const void *lock, uint32_t phase)
{
    struct hold_table table = current_table();
    struct read_hold *hold = find(table, lock);
    if (!hold->lock || (hold->phase == phase && --hold->count > 0))
        return;
    hold->lock = NULL;
    if (--holds.used > 0)
        close_gap(table, (uint32_t)(hold - table.entries));
    else if (UNLIKELY(holds.grown))
        switch_table(0);
}

bool read_holds_contain(const void *lock, uint32_t phase)
{
    const struct read_hold *hold = find(current_table(), lock);
    return hold->lock && hold->phase == phase;
}
