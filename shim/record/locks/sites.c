#include "shim/record/locks/sites.h"

#include "shim/record/stacks/modules.h"
#include "shim/record/store/hash.h"
#include "shim/record/store/hash_table.h"

/* Each class of dead lock has its own quota, so that many locks that were never nested cannot use
 * up the quota of those that may be in a cycle. */
enum quota { KEEP_ANY, KEEP_TWO_SIDED, KEEP_INVERTED, KEEP_PINNED };
static const uint16_t quotas[] = {
    [KEEP_ANY] = 128, [KEEP_TWO_SIDED] = 512, [KEEP_INVERTED] = 256, [KEEP_PINNED] = 256};

static PER_TRACE struct hash_table sites;
static PER_TRACE uint8_t merging_latch;

static uint64_t hash_site(const void *record)
{
    const struct trace_site *site = record;
    return mix((uint64_t)site->stack << 32 | site->module,
               (uint64_t)site->traits << 16 | site->type);
}

static const struct table_shape shape = {offsetof(struct trace_site, next), hash_site};

static trace_ref intern(const struct trace_site *wanted, uint64_t hash)
{
    struct shard *shard = shard_open(&sites, hash);
    if (!shard)
        return 0;
    trace_ref ref = *shard_bucket(shard, hash);
    while (ref && hash_site(record_at(ref)) != hash)
        ref = ((const struct trace_site *)record_at(ref))->next;
    if (!ref && (ref = record_allocate(sizeof *wanted))) {
        struct trace_site *site = record_at(ref);
        site->type = wanted->type;
        site->traits = wanted->traits;
        site->stack = wanted->stack;
        site->module = wanted->module;
        record_publish(ref, TRACE_SITE);
        shard_insert(shard, &shape, hash, ref);
    }
    shard_close(shard);
    return ref;
}

trace_ref site_intern(struct recorder *self, const struct object *object, unsigned traits,
                      trace_ref stack)
{
    struct trace_site wanted = {
        .type = (uint16_t)object->type,
        .traits = (uint16_t)traits,
        .stack = stack,
        .module = module_holding(object->address),
    };
    uint64_t hash = hash_site(&wanted);
    struct memo *memo = &self->sites[hash % MEMOS];
    if (memo->key != hash || !memo->ref)
        *memo = (struct memo){hash, intern(&wanted, hash)};
    return memo->ref;
}

static bool spend(const struct trace_lock *lock, enum quota quota)
{
    uint16_t *spent = &lock_site(lock)->kept[quota];
    return LOAD_RELAXED(*spent) < quotas[quota] && FETCH_ADD_RELAXED(*spent, 1) < quotas[quota];
}

bool site_keeps(const struct trace_lock *lock)
{
    bool two_sided = lock_has(lock, LOCK_WAS_HELD) && lock_has(lock, LOCK_WAS_WANTED);
    return lock_has(lock, LOCK_PINNED) || spend(lock, KEEP_ANY) ||
           (two_sided && spend(lock, KEEP_TWO_SIDED)) ||
           (lock_has(lock, LOCK_INVERTED) && spend(lock, KEEP_INVERTED));
}

bool lock_pin(struct trace_lock *lock)
{
    if (!lock_has(lock, LOCK_PINNED) && spend(lock, KEEP_PINNED))
        lock_mark(lock, LOCK_PINNED);
    return lock_has(lock, LOCK_PINNED);
}

static void make_merged_lock(trace_ref site_ref)
{
    struct trace_site *site = record_at(site_ref);
    if (!latch_take(&merging_latch))
        return;
    trace_ref ref = site->merged ? 0 : record_allocate(sizeof(struct trace_lock));
    if (ref) {
        struct trace_lock *merged = record_at(ref);
        merged->state = TRACE_MERGED;
        merged->tag = ref;
        merged->site = site_ref;
        merged->references = 1;
        record_publish(ref, TRACE_LOCK);
        STORE_RELEASE(site->merged, ref);
    }
    latch_release(&merging_latch);
}

struct trace_lock *site_merged_lock(trace_ref site_ref)
{
    struct trace_site *site = record_at(site_ref);
    if (!LOAD_ACQUIRE(site->merged))
        make_merged_lock(site_ref);
    trace_ref ref = LOAD_ACQUIRE(site->merged);
    return ref ? record_at(ref) : NULL;
}
