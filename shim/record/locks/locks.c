#include "shim/record/locks/locks.h"

#include "shim/record/locks/counters.h"
#include "shim/record/locks/queue.h"
#include "shim/record/locks/site_checksum.h"
#include "shim/record/locks/sites.h"
#include "shim/record/store/hash.h"
#include "shim/record/store/hash_table.h"
#include "shim/record/store/settings.h"

#define ONE_GENERATION (TRACE_TAG_GENERATION & -TRACE_TAG_GENERATION)

/* Fewer live locks than this have their records in the cache anyway. */
enum { LEAST_CHECKSUMMED = 16384 };

/* The live locks. A shard's `spare` lists the free records that were last in it. */
static PER_TRACE struct hash_table by_address;
static PER_TRACE bool any_seen;

static uint64_t hash_address(uintptr_t address)
{
    return mix(address, 0);
}

static uint64_t hash_lock(const void *record)
{
    return hash_address(((const struct trace_lock *)record)->address);
}

static const struct table_shape shape = {offsetof(struct trace_lock, next), hash_lock};

static struct trace_lock *search(struct shard *shard, uintptr_t address)
{
    for (trace_ref ref = *shard_bucket(shard, hash_address(address)); ref;) {
        struct trace_lock *lock = record_at(ref);
        if (lock->address == address)
            return lock;
        ref = lock->next;
    }
    return NULL;
}

/* The record may be in the middle of being reused. Both acquires pair with create(): the first
 * rules out the state of an earlier lock, and the second makes `site` visible. */
static bool is_object(const struct trace_lock *lock, const struct object *object)
{
    return lock && LOAD_ACQUIRE(lock->address) == (uintptr_t)object->address &&
           LOAD_ACQUIRE(lock->state) == TRACE_LIVE && lock_site(lock)->type == object->type;
}

struct trace_lock *lock_by_address(struct recorder *self, const struct object *object)
{
    uint64_t hash = hash_address((uintptr_t)object->address);
    trace_ref *known = &self->addresses[hash % KNOWN_ADDRESSES];
    if (*known && is_object(record_at(*known), object))
        return record_at(*known);

    struct shard *shard = shard_open(&by_address, hash);
    if (!shard)
        return NULL;
    struct trace_lock *lock = search(shard, (uintptr_t)object->address);
    shard_close(shard);
    if (!is_object(lock, object))
        return NULL;
    *known = lock_ref(lock);
    return lock;
}

static void recycle(struct shard *shard, struct trace_lock *lock)
{
    if (lock->record.kind != TRACE_LOCK)
        return;
    INVARIANT(latch_is_held(&shard->latch));
    INVARIANT(lock->state == TRACE_FOLDED || lock->state == TRACE_FOLDED_ACYCLIC);
    record_publish(lock_ref(lock), TRACE_FREE);
    lock->next = shard->spare;
    shard->spare = lock_ref(lock);
}

/* Acquire and release: every user's last touch pairs with the recycling. */
static bool drop_reference(struct trace_lock *lock)
{
    uint32_t references = LOAD_ACQUIRE(lock->references);
    INVARIANT(references > 0);
    return references == 1 || FETCH_SUB_ACQ_REL(lock->references, 1) == 1;
}

static void move_figures(struct trace_lock *lock, struct trace_lock *merged)
{
    INVARIANT(lock->state == TRACE_DEAD && merged->state == TRACE_MERGED);
    INVARIANT(latch_is_held(&lock->latch) || !(lock->queue || lock_has(lock, LOCK_COUNTED)));
    bool cyclic = lock_has(lock, LOCK_WAS_HELD) && lock_has(lock, LOCK_WAS_WANTED);
    if (cyclic && lock->first_dependency)
        SET_BITS(((struct trace_dependency *)record_at(lock->first_dependency))->folded_cyclic, 1U);
    if (LOAD_RELAXED(merged->initial) != lock->initial ||
        LOAD_RELAXED(merged->initial_posts) != lock->initial_posts) {
        STORE_RELAXED(merged->initial, lock->initial);
        STORE_RELAXED(merged->initial_posts, lock->initial_posts);
    }
    lock_mark(merged, lock->flags & ~TRACE_PRIVATE_FLAGS);
    STORE_RELEASE(lock->state, cyclic ? TRACE_FOLDED : TRACE_FOLDED_ACYCLIC);
    STORE_RELAXED(lock->tag, (lock->tag & TRACE_TAG_IDENTITY) + ONE_GENERATION);
    FETCH_ADD_RELAXED(merged->address, 1);
    tally_add(&merged->tally, &lock->tally);
    lock->tally = (struct trace_tally){0};
    if (lock->queue)
        queue_fold(lock, merged);
}

/* The program does not end a futex's life, so a call may still be using its record. */
static bool is_futex(const struct trace_lock *lock)
{
    return lock->address & TRACE_FUTEX_BIT;
}

/* Otherwise only counters and waiters reach a dead lock, so one that had neither needs no latch. */
static void fold(struct shard *shard, struct trace_lock *lock)
{
    struct trace_lock *merged = site_merged_lock(lock->site);
    bool reachable = lock->queue || lock_has(lock, LOCK_COUNTED) || is_futex(lock);
    if (!merged || (reachable && !latch_take(&lock->latch)))
        return;
    bool awaited = lock->queue && queue_of(lock)->waiters;
    if (awaited)
        lock_mark(lock, LOCK_DYING);
    else
        move_figures(lock, merged);
    if (reachable)
        latch_release(&lock->latch);
    if (!awaited && drop_reference(lock))
        recycle(shard, lock);
}

static void retire(struct shard *shard, struct trace_lock *lock)
{
    if (!shard_remove(shard, &shape, hash_lock(lock), lock_ref(lock)))
        return;
    INVARIANT(lock->state == TRACE_LIVE);
    STORE_RELAXED(lock->state, TRACE_DEAD);
    if (!site_keeps(lock))
        fold(shard, lock);
}

static struct trace_lock *blank_record(struct shard *shard)
{
    trace_ref ref = shard->spare ? shard->spare : record_allocate(sizeof(struct trace_lock));
    if (!ref)
        return NULL;
    struct trace_lock *lock = record_at(ref);
    bool reachable = is_futex(lock);
    if (reachable && !latch_take(&lock->latch))
        return NULL;
    if (shard->spare)
        shard->spare = lock->next;
    INVARIANT(lock->record.kind == TRACE_FREE);
    STORE_RELAXED(lock->tag, (lock->tag & TRACE_TAG_GENERATION) | ref);
    lock->tally = (struct trace_tally){0};
    lock->queue = lock->first_dependency = lock->guard = lock->last_acquirer = 0;
    lock->initial_posts = lock->poster = 0;
    lock->references = 1; /* its own, until it is folded */
    if (reachable)
        latch_release(&lock->latch);
    return lock;
}

static void write_checksum_if_many(const struct shard *shard, const struct object *object,
                                   struct trace_lock *lock)
{
    if (shard->count < LEAST_CHECKSUMMED / SHARDS || object->type != TRACE_MUTEX || !object->tag ||
        !lock_type_is_native(TRACE_MUTEX))
        return;
    lock->flags |= LOCK_COUNTED;
    STORE_RELAXED(object->tag[-1], site_checksum_for(object->address, lock->tag, lock->site));
}

static struct trace_lock *create(struct shard *shard, const struct object *object, trace_ref site,
                                 uint32_t initial, unsigned flags)
{
    struct trace_lock *lock = search(shard, (uintptr_t)object->address);
    if (lock)
        retire(shard, lock);
    lock = site ? blank_record(shard) : NULL;
    if (lock) {
        STORE_RELEASE(lock->address, (uintptr_t)object->address);
        lock->site = site;
        lock->initial = initial;
        lock->flags = (uint16_t)flags;
        write_checksum_if_many(shard, object, lock);
        STORE_RELEASE(lock->state, TRACE_LIVE);
        record_publish(lock_ref(lock), TRACE_LOCK);
        shard_insert(shard, &shape, hash_lock(lock), lock_ref(lock));
    }
    if (object->tag)
        STORE_RELEASE(*object->tag, lock ? lock->tag : 0);
    if (!LOAD_RELAXED(any_seen))
        STORE_RELAXED(any_seen, true);
    return lock;
}

struct trace_lock *lock_initialized(struct recorder *self, const struct object *object,
                                    struct lock_facts facts, trace_ref stack)
{
    trace_ref site = site_intern(self, object, facts.traits, stack);
    struct shard *shard = shard_open(&by_address, hash_address((uintptr_t)object->address));
    if (!shard)
        return NULL;
    struct trace_lock *lock = create(shard, object, site, facts.initial, 0);
    shard_close(shard);
    return lock;
}

struct trace_lock *lock_first_used(struct recorder *self, const struct object *object,
                                   describe_function *describe, trace_ref stack)
{
    struct lock_facts facts = describe(object->address);
    trace_ref site = site_intern(self, object, facts.traits | TRACE_FIRST_USE, stack);
    struct shard *shard = shard_open(&by_address, hash_address((uintptr_t)object->address));
    if (!shard)
        return NULL;
    /* Another thread may have been first. */
    struct trace_lock *lock =
        object->tag ? lock_by_tag(object) : search(shard, (uintptr_t)object->address);
    if (!is_object(lock, object)) {
        bool inherited = trace->forked && (!object->tag || LOAD_RELAXED(*object->tag));
        lock = create(shard, object, site, facts.initial, inherited ? TRACE_INHERITED : 0);
    }
    shard_close(shard);
    return lock;
}

static void under_shard(void (*action)(struct shard *, struct trace_lock *),
                        struct trace_lock *lock)
{
    struct shard *shard = shard_open(&by_address, hash_lock(lock));
    if (shard) {
        action(shard, lock);
        shard_close(shard);
    }
}

void lock_destroyed(struct trace_lock *lock)
{
    under_shard(retire, lock);
}

void lock_finish_dying(struct trace_lock *lock)
{
    under_shard(fold, lock);
}

void lock_reference(trace_ref ref)
{
    struct trace_lock *lock = record_at(ref);
    if (LOAD_RELAXED(lock->state) != TRACE_MERGED)
        FETCH_ADD_RELAXED(lock->references, 1);
}

void lock_unreference(trace_ref ref)
{
    struct trace_lock *lock = record_at(ref);
    if (LOAD_RELAXED(lock->state) != TRACE_MERGED && drop_reference(lock) &&
        LOAD_RELAXED(lock->state) >= TRACE_FOLDED)
        under_shard(recycle, lock);
}

bool any_lock_was_seen(void)
{
    return LOAD_RELAXED(any_seen);
}
