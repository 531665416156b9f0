/* A hash table of trace records, chained through a field of theirs and split into shards that each
 * have a latch. uthash would add 56 bytes of pointers to a record that has four to spare. */
#ifndef SHIM_RECORD_STORE_HASH_TABLE_H
#define SHIM_RECORD_STORE_HASH_TABLE_H

#include "shim/record/store/records.h"

enum { SHARD_BITS = 6, SHARDS = 1 << SHARD_BITS, FIRST_BUCKETS = 8 };

struct shard {
    _Alignas(CACHE_LINE_BYTES) uint8_t latch;
    uint32_t count;
    uint32_t mask;
    trace_ref spare;    /* the lock table's list of free records */
    uint32_t cursor;    /* the next bucket that the dependency table sweeps */
    trace_ref *buckets; /* NULL until the shard outgrows first_buckets */
    trace_ref first_buckets[FIRST_BUCKETS];
};

struct hash_table {
    struct shard shards[SHARDS];
};

struct table_shape {
    size_t link_offset;
    uint64_t (*hash)(const void *record);
};

/* Takes the latch of the shard for `hash`, until shard_close(). NULL if that fails. */
ALWAYS_INLINE struct shard *shard_open(struct hash_table *table, uint64_t hash)
{
    struct shard *shard = &table->shards[hash >> (64 - SHARD_BITS)];
    return latch_take(&shard->latch) ? shard : NULL;
}

ALWAYS_INLINE void shard_close(struct shard *shard)
{
    latch_release(&shard->latch);
}

/* The head of the chain for `hash`. */
ALWAYS_INLINE trace_ref *shard_bucket(struct shard *shard, uint64_t hash)
{
    return shard->buckets ? &shard->buckets[hash & shard->mask]
                          : &shard->first_buckets[hash % FIRST_BUCKETS];
}

void shard_insert(struct shard *shard, const struct table_shape *shape, uint64_t hash,
                  trace_ref ref);

/* Returns whether the record was in the table. */
bool shard_remove(struct shard *shard, const struct table_shape *shape, uint64_t hash,
                  trace_ref ref);

#endif
