/* Short-lived locks must not make the trace grow. So adding a dependency also examines a few old
 * ones. Those that name folded locks are rewritten to name their merged locks, which makes many of
 * them equal. */
#include "shim/record/locks/dependency_table.h"

#include <string.h>

#include "shim/record/store/hash.h"
#include "shim/record/store/hash_table.h"

enum { SWEPT_BUCKETS = 4, MOST_SWEPT = 8, EPOCH_BITS = 64 };

static PER_TRACE struct hash_table dependencies;
static PER_TRACE bool any_churn;

static size_t uses_size(const struct trace_dependency *dependency)
{
    return (dependency->held_count + 1U) * sizeof(struct trace_use);
}

/* The wanted lock, then the held ones. */
static struct trace_use *use_at(struct trace_dependency *dependency, unsigned index)
{
    return index ? &dependency->held[index - 1] : &dependency->wanted;
}

static uint64_t hash_use(uint64_t hash, const struct trace_use *use)
{
    return mix(hash + use->mode + 2 * (uint64_t)use->acyclic,
               (uint64_t)use->lock << 32 | use->stack);
}

static uint64_t hash_dependency(const void *record)
{
    const struct trace_dependency *dependency = record;
    uint64_t hash = mix((uint64_t)dependency->thread << 32 | dependency->folded,
                        (uint64_t)dependency->flags << 8 | dependency->blocking_mode);
    for (unsigned i = 0; i < dependency->held_count; i++)
        hash = hash_use(hash, &dependency->held[i]);
    return hash_use(hash, &dependency->wanted);
}

static const struct table_shape shape = {offsetof(struct trace_dependency, next), hash_dependency};

static bool same(const struct trace_dependency *a, const struct trace_dependency *b)
{
    return a->thread == b->thread && a->held_count == b->held_count && a->flags == b->flags &&
           a->blocking_mode == b->blocking_mode && a->folded == b->folded &&
           memcmp(&a->wanted, &b->wanted, uses_size(a)) == 0;
}

/* The epochs of `from`, as bits counted from `first`, which is no later than its own first. */
static uint64_t epochs_from(const struct trace_dependency *from, uint32_t first)
{
    uint32_t shift = from->first_epoch - first;
    return shift < EPOCH_BITS ? from->epochs << shift : 0;
}

static uint32_t common_divisor(uint32_t a, uint32_t b)
{
    while (b) {
        uint32_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

static void merge_epochs(struct trace_dependency *into, const struct trace_dependency *from)
{
    uint32_t first = from->first_epoch < into->first_epoch ? from->first_epoch : into->first_epoch;
    uint64_t epochs = epochs_from(into, first) | epochs_from(from, first);
    uint32_t distance = from->first_epoch - first + into->first_epoch - first;
    uint32_t step = common_divisor(distance, common_divisor(into->epoch_step, from->epoch_step));
    into->epoch_step = step > UINT16_MAX ? 1 : (uint16_t)step;
    if (from->last_epoch > into->last_epoch)
        into->last_epoch = from->last_epoch;
    into->epochs = epochs;
    into->first_epoch = first;
}

static trace_ref add(struct shard *shard, uint64_t hash, struct trace_dependency *draft)
{
    size_t size = offsetof(struct trace_dependency, wanted) + uses_size(draft);
    trace_ref ref = record_allocate(size);
    if (!ref)
        return 0;
    const size_t header = sizeof draft->record;
    memcpy((char *)record_at(ref) + header, (const char *)draft + header, size - header);
    for (unsigned i = 0; i <= draft->held_count; i++)
        if (use_at(draft, i)->lock)
            lock_reference(use_at(draft, i)->lock);
    record_publish(ref, TRACE_DEPENDENCY);
    shard_insert(shard, &shape, hash, ref);
    return ref;
}

static bool is_folded(trace_ref ref)
{
    uint8_t state = ref ? LOAD_ACQUIRE(((struct trace_lock *)record_at(ref))->state) : TRACE_LIVE;
    return state == TRACE_FOLDED || state == TRACE_FOLDED_ACYCLIC;
}

static bool names_folded_lock(struct trace_dependency *dependency)
{
    for (unsigned i = 0; i <= dependency->held_count; i++)
        if (is_folded(use_at(dependency, i)->lock))
            return true;
    return false;
}

struct swept_records {
    unsigned count;
    trace_ref refs[MOST_SWEPT];
};

static void sweep(struct shard *shard, struct swept_records *swept)
{
    for (unsigned i = 0; i < SWEPT_BUCKETS; i++)
        for (trace_ref *link = shard_bucket(shard, shard->cursor++); *link;) {
            struct trace_dependency *dependency = record_at(*link);
            if (swept->count < MOST_SWEPT && names_folded_lock(dependency)) {
                swept->refs[swept->count++] = *link;
                *link = dependency->next;
                shard->count--;
            } else {
                link = &dependency->next;
            }
        }
}

/* Returns the record, or 0. If it is new and `swept` is given, that gets records to rewrite. */
static trace_ref intern(struct trace_dependency *draft, struct swept_records *swept)
{
    uint64_t hash = hash_dependency(draft);
    struct shard *shard = shard_open(&dependencies, hash);
    if (!shard)
        return 0;
    trace_ref ref = *shard_bucket(shard, hash);
    while (ref && !same(record_at(ref), draft))
        ref = ((const struct trace_dependency *)record_at(ref))->next;
    if (ref) {
        merge_epochs(record_at(ref), draft);
    } else {
        if (swept && LOAD_RELAXED(any_churn))
            sweep(shard, swept);
        ref = add(shard, hash, draft);
    }
    shard_close(shard);
    return ref;
}

static void rewrite(trace_ref ref, struct trace_dependency *draft)
{
    struct trace_dependency *old = record_at(ref);
    memcpy(draft, old, offsetof(struct trace_dependency, wanted) + uses_size(old));
    for (unsigned i = 0; i <= draft->held_count; i++) {
        struct trace_use *use = use_at(draft, i);
        if (is_folded(use->lock)) {
            const struct trace_lock *lock = record_at(use->lock);
            use->acyclic = lock->state == TRACE_FOLDED_ACYCLIC;
            use->lock = lock_site(lock)->merged;
        }
    }
    if (!intern(draft, NULL))
        return;
    record_publish(ref, TRACE_FREE);
    for (unsigned i = 0; i <= old->held_count; i++)
        lock_unreference(use_at(old, i)->lock);
    record_free(ref);
}

void dependency_table_add(struct trace_dependency *draft)
{
    struct swept_records swept = {0};
    for (unsigned i = 0; i <= draft->held_count && !LOAD_RELAXED(any_churn); i++)
        if (LOAD_RELAXED(lock_site(record_at(use_at(draft, i)->lock))->merged))
            STORE_RELAXED(any_churn, true);
    intern(draft, &swept);
    for (unsigned i = 0; i < swept.count; i++)
        rewrite(swept.refs[i], draft);
}

trace_ref dependency_table_add_pattern(struct trace_dependency *draft)
{
    return intern(draft, NULL);
}
