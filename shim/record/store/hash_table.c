#include "shim/record/store/hash_table.h"

#include "shim/record/store/private_memory.h"

static trace_ref *link_of(const struct table_shape *shape, trace_ref ref)
{
    return (trace_ref *)((char *)record_at(ref) + shape->link_offset);
}

static void push(trace_ref *bucket, const struct table_shape *shape, trace_ref ref)
{
    *link_of(shape, ref) = *bucket;
    *bucket = ref;
}

/* Without memory the chains just get longer. */
static void grow(struct shard *shard, const struct table_shape *shape, uint32_t size)
{
    trace_ref *old = shard_bucket(shard, 0);
    trace_ref *buckets = private_allocate(2 * (uint64_t)size * sizeof *buckets);
    if (!buckets)
        return;
    shard->buckets = buckets;
    shard->mask = 2 * size - 1;
    for (uint32_t i = 0; i < size; i++)
        for (trace_ref ref = old[i], next; ref; ref = next) {
            next = *link_of(shape, ref);
            push(shard_bucket(shard, shape->hash(record_at(ref))), shape, ref);
        }
}

void shard_insert(struct shard *shard, const struct table_shape *shape, uint64_t hash,
                  trace_ref ref)
{
    uint32_t size = shard->buckets ? shard->mask + 1 : FIRST_BUCKETS;
    if (shard->count++ == size)
        grow(shard, shape, size);
    push(shard_bucket(shard, hash), shape, ref);
}

bool shard_remove(struct shard *shard, const struct table_shape *shape, uint64_t hash,
                  trace_ref ref)
{
    for (trace_ref *link = shard_bucket(shard, hash); *link; link = link_of(shape, *link))
        if (*link == ref) {
            *link = *link_of(shape, ref);
            shard->count--;
            return true;
        }
    return false;
}
