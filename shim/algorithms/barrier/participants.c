#include "shim/algorithms/barrier/participants.h"

#include "shim/algorithms/base/shared_block.h"

STATE_FITS(struct shared_block, BARRIER_STATE_BYTES);

/* Each participant's row is its flags, and then the last round that it finished. */
struct flag_table {
    struct arena_header header;
    _Atomic uint64_t arrivals;
    _Atomic uint32_t rows[];
};

static struct arena tables;

static size_t table_bytes(size_t words)
{
    return sizeof(struct flag_table) + words * sizeof(uint32_t);
}

static uint32_t table_join(struct shared_block *attached, size_t words)
{
    uint32_t block;
    while (!(block = shared_block_ref(attached))) {
        block = arena_take(&tables, table_bytes(words));
        struct flag_table *table = arena_at(block);
        STORE(&table->arrivals, 0, relaxed); /* shared_block_attach() publishes these */
        for (size_t i = 0; i < words; i++)
            STORE(&table->rows[i], 0, relaxed);
        if (shared_block_attach(attached, block))
            break;
        arena_give(&tables, block, table_bytes(words));
    }
    return block;
}

bool participants_arrive(void *state, uint32_t n, uint32_t flags,
                         void (*meet)(const struct participant *))
{
    struct shared_block *attached = state;
    size_t words = (size_t)n * (flags + 1);
    uint32_t block = table_join(attached, words);
    struct flag_table *table = arena_at(block);
    uint64_t earlier = FETCH_ADD(&table->arrivals, 1, relaxed);
    struct participant self = {
        .me = (uint32_t)(earlier % n),
        .n = n,
        .round = (uint32_t)(earlier / n) + 1,
        .width = flags + 1,
        .rows = table->rows,
    };
    _Atomic uint32_t *finished = participant_flag(&self, self.me, flags);
    flag_await(finished, self.round - 1);
    meet(&self);
    flag_set(finished, self.round);
    if (shared_block_unref(attached))
        arena_give(&tables, block, table_bytes(words));
    return self.me == n - 1;
}
