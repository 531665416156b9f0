/* Short-lived locks must not make the trace grow. Two mechanisms prevent it.
 *
 * Adding a dependency also examines a few old ones. Those that name folded locks are rewritten to
 * name their merged locks, which makes many of them equal.
 *
 * Where a site is known to churn, a lock's first dependency takes no record at all: the lock points
 * to a pattern that it shares with the other locks of its site. */
#include "shim/record/locks/dependencies.h"

#include <string.h>

#include "shim/record/locks/children.h"
#include "shim/record/locks/loader.h"
#include "shim/record/locks/operations.h"
#include "shim/record/locks/shared_locks.h"
#include "shim/record/locks/sites.h"
#include "shim/record/store/hash.h"
#include "shim/record/store/hash_table.h"

enum { SWEPT_BUCKETS = 4, MOST_SWEPT = 8, EPOCH_BITS = 64, ALL_HOLDS_CHECKED = 2 * TRACE_MAX_HELD };

struct draft {
    _Alignas(struct trace_dependency) char bytes[sizeof(struct trace_dependency) +
                                                 TRACE_MAX_HELD * sizeof(struct trace_use)];
};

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

/* With more than fit, the outermost are kept for the gates and the innermost for the order. */
static void describe_holds(const struct recorder *self, struct trace_dependency *draft)
{
    uint32_t skipped = self->depth > TRACE_MAX_HELD ? self->depth - TRACE_MAX_HELD : 0;
    if (skipped)
        draft->flags |= TRACE_PARTIAL;
    for (uint32_t i = 0; i < self->depth; i += i + 1 == TRACE_MAX_HELD / 2 ? skipped + 1 : 1) {
        const struct trace_hold *hold = &self->holds[i];
        if (!hold_is_stale(hold))
            draft->held[draft->held_count++] = (struct trace_use){
                (trace_ref)(hold->tag & TRACE_TAG_REF), hold->stack, (uint16_t)hold_mode(hold), 0};
    }
}

static enum trace_blocking_mode blocking_mode_of(unsigned request_flags)
{
    return request_flags & ~(unsigned)(AS_RELOCK | AS_WRITER);
}

static struct trace_dependency *describe(const struct recorder *self, struct draft *space,
                                         struct trace_use wanted, unsigned request_flags)
{
    struct trace_dependency *draft = (struct trace_dependency *)space->bytes;
    *draft = (struct trace_dependency){
        .blocking_mode = (uint8_t)blocking_mode_of(request_flags),
        .flags = request_flags & AS_RELOCK ? TRACE_RELOCK : 0,
        .thread = self->life.identity,
        .first_epoch = (uint32_t)self->epoch,
        .last_epoch = (uint32_t)self->epoch,
        .epochs = 1,
        .wanted = wanted,
    };
    describe_holds(self, draft);
    return draft;
}

/* Marks the held locks as held. A lock that is not a semaphore keeps in `guard` the first lock that
 * it was taken under, which is enough to spot the common inversion before the two are folded. */
static void mark_sides(struct trace_lock *lock, const struct trace_dependency *draft)
{
    for (unsigned i = 0; i < draft->held_count; i++) {
        struct trace_lock *held = record_at(draft->held[i].lock);
        lock_mark(held, LOCK_WAS_HELD);
        if (held != lock && LOAD_RELAXED(held->guard) == lock_ref(lock)) {
            lock_mark(held, LOCK_INVERTED);
            lock_mark(lock, LOCK_INVERTED);
        }
    }
}

static void mark_wanted(const struct recorder *self, struct trace_lock *lock)
{
    if (lock_has(lock, LOCK_WAS_WANTED))
        return;
    lock_mark(lock, LOCK_WAS_WANTED);
    if (lock_site(lock)->type != TRACE_SEMAPHORE)
        STORE_RELAXED(lock->guard, (trace_ref)(self->holds[self->depth - 1].tag & TRACE_TAG_REF));
}

/* Patterns last for ever, so the locks held in one must too. */
static trace_ref make_pattern(struct trace_lock *lock, struct trace_dependency *draft)
{
    for (unsigned i = 0; i < draft->held_count; i++) {
        struct trace_lock *held = record_at(draft->held[i].lock);
        if ((LOAD_RELAXED(lock_site(held)->merged) && !lock_has(held, LOCK_PINNED)) ||
            !lock_pin(held))
            return 0;
    }
    mark_sides(lock, draft);
    draft->flags |= TRACE_PATTERN;
    draft->folded = LOAD_RELAXED(lock_site(lock)->merged);
    return intern(draft, NULL);
}

static bool follow_pattern(struct recorder *self, struct trace_lock *lock, enum trace_mode mode,
                           trace_ref stack, unsigned request_flags)
{
    if (!LOAD_RELAXED(lock_site(lock)->merged))
        return false;
    uint64_t key = dependency_key(
        self, hold_chain(self, self->depth, hold_tag(lock->site, mode), stack), request_flags);
    struct memo *memo = &self->patterns[key % MEMOS];
    if (memo->key != key) {
        struct draft space;
        struct trace_use wanted = {.stack = stack, .mode = (uint16_t)mode};
        *memo =
            (struct memo){key, make_pattern(lock, describe(self, &space, wanted, request_flags))};
    }
    trace_ref first = 0;
    /* Relaxed: the pattern was published before, and only a reader of the file follows this. */
    return memo->ref && !lock_has(lock, LOCK_WAS_HELD) &&
           (__atomic_compare_exchange_n(&lock->first_dependency, &first, memo->ref, false,
                                        __ATOMIC_RELAXED, __ATOMIC_RELAXED) ||
            first == memo->ref);
}

/* A semaphore that started at zero, and is still unposted after this many new dependencies of its
 * taker, was a signal to start. Its hold would make every later lock look nested. */
enum { MOST_UNPROVEN_USES = 32 };

static void count_unproven_semaphores(struct recorder *self)
{
    for (uint32_t i = first_recent_hold(self); i < self->depth; i++) {
        struct trace_lock *lock = lock_of_tag(self->holds[i].tag);
        if (hold_is_stale(&self->holds[i]) || lock_site(lock)->type != TRACE_SEMAPHORE ||
            lock->initial || lock_has(lock, TRACE_POSTED_BY_TAKER))
            continue;
        if (++self->life.unproven_uses > MOST_UNPROVEN_USES)
            lock_mark(lock, TRACE_HANDED_OVER);
    }
}

static OUT_OF_LINE void write_dependency(struct recorder *self, struct trace_lock *lock,
                                         enum trace_mode mode, trace_ref stack,
                                         unsigned request_flags)
{
    struct draft space;
    struct swept_records swept = {0};
    struct trace_use wanted = {lock_ref(lock), stack, (uint16_t)mode, 0};
    struct trace_dependency *draft = describe(self, &space, wanted, request_flags);
    bool stops_readers = mode == TRACE_EXCLUSIVE && lock_site(lock)->traits & TRACE_READERS_QUEUE;
    if (draft->held_count == 0 && !stops_readers)
        return;
    mark_sides(lock, draft);
    for (unsigned i = 0; i <= draft->held_count && !LOAD_RELAXED(any_churn); i++)
        if (LOAD_RELAXED(lock_site(record_at(use_at(draft, i)->lock))->merged))
            STORE_RELAXED(any_churn, true);
    intern(draft, &swept);
    for (unsigned i = 0; i < swept.count; i++)
        rewrite(swept.refs[i], draft);
    count_unproven_semaphores(self);
}

static uint64_t request_key(const struct recorder *self, const struct trace_lock *lock,
                            enum trace_mode mode, trace_ref stack, unsigned request_flags)
{
    uint64_t tag = hold_tag(LOAD_RELAXED(lock->tag) & ~TRACE_TAG_HINTS, mode);
    return dependency_key(self, hold_chain(self, self->depth, tag, stack), request_flags);
}

static bool note_if_shared(const struct trace_lock *lock)
{
    bool is_shared = lock_site(lock)->traits & TRACE_PROCESS_SHARED;
    if (UNLIKELY(is_shared))
        shared_lock_note(lock);
    return is_shared;
}

/* A dependency with a process-shared lock may be compared with those of other processes. */
static void prepare_for_other_processes(struct recorder *self, const struct trace_lock *lock)
{
    bool any_shared = note_if_shared(lock);
    for (uint32_t i = first_recent_hold(self); i < self->depth; i++)
        any_shared |= note_if_shared(lock_of_tag(self->holds[i].tag));
    if (any_shared)
        children_note_reaped(self);
}

static OUT_OF_LINE void add_dependency(struct recorder *self, struct trace_lock *lock,
                                       enum trace_mode mode, trace_ref stack,
                                       unsigned request_flags)
{
    if (self->depth <= ALL_HOLDS_CHECKED)
        holds_drop_stale(self);
    if (self->depth > 0 && operations_of(self))
        prepare_for_other_processes(self, lock);
    uint64_t key = request_key(self, lock, mode, stack, request_flags);
    size_t index = key % KNOWN_DEPENDENCIES;
    self->dependencies[index ^ 1] = self->dependencies[index];
    self->dependencies[index] = key;

    if (self->depth > 0)
        mark_wanted(self, lock);
    if (self->depth == 0 || !follow_pattern(self, lock, mode, stack, request_flags))
        write_dependency(self, lock, mode, stack, request_flags);
}

void dependency_note(struct recorder *self, struct trace_lock *lock, enum trace_mode mode,
                     trace_ref stack, unsigned request_flags)
{
    self->slow_requests -= self->slow_requests > 0;
    bool in_loader = loader_holds_add(self, stack);
    if ((self->depth > 0 || request_flags & AS_WRITER) &&
        !dependency_is_known(self, request_key(self, lock, mode, stack, request_flags)))
        add_dependency(self, lock, mode, stack, request_flags);
    operation_note_request(self, lock, mode, stack, blocking_mode_of(request_flags));
    if (UNLIKELY(in_loader))
        loader_holds_remove(self);
}
