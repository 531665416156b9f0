/* Short-lived locks must not make the trace grow. So where a site is known to churn, a lock's first
 * dependency takes no record at all: the lock points to a pattern that it shares with the other
 * locks of its site. */
#include "shim/record/locks/dependencies.h"

#include "shim/record/locks/children.h"
#include "shim/record/locks/dependency_table.h"
#include "shim/record/locks/loader.h"
#include "shim/record/locks/operations.h"
#include "shim/record/locks/shared_locks.h"
#include "shim/record/locks/sites.h"

enum { ALL_HOLDS_CHECKED = 2 * TRACE_MAX_HELD };

static PER_TRACE bool has_shared_locks;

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

static struct trace_dependency *describe(const struct recorder *self,
                                         struct dependency_draft *space, struct trace_use wanted,
                                         unsigned request_flags)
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
    return dependency_table_add_pattern(draft);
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
        struct dependency_draft space;
        struct trace_use wanted = {.stack = stack, .mode = (uint16_t)mode};
        *memo =
            (struct memo){key, make_pattern(lock, describe(self, &space, wanted, request_flags))};
    }
    trace_ref first = 0;
    /* Relaxed: the pattern was published before, and folding, which follows this, comes after the
     * program's own release of the lock. */
    return memo->ref && !lock_has(lock, LOCK_WAS_HELD) &&
           (CAS_RELAXED(lock->first_dependency, &first, memo->ref) || first == memo->ref);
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
    struct dependency_draft space;
    struct trace_use wanted = {lock_ref(lock), stack, (uint16_t)mode, 0};
    struct trace_dependency *draft = describe(self, &space, wanted, request_flags);
    bool stops_readers = mode == TRACE_EXCLUSIVE && lock_site(lock)->traits & TRACE_READERS_QUEUE;
    if (draft->held_count == 0 && !stops_readers)
        return;
    mark_sides(lock, draft);
    dependency_table_add(draft);
    count_unproven_semaphores(self);
}

static uint64_t request_key(const struct recorder *self, const struct trace_lock *lock,
                            enum trace_mode mode, trace_ref stack, unsigned request_flags)
{
    uint64_t tag = hold_tag(LOAD_RELAXED(lock->tag) & ~TRACE_TAG_HINTS, mode);
    return dependency_key(self, hold_chain(self, self->depth, tag, stack), request_flags);
}

static bool is_shared(const struct trace_lock *lock)
{
    return lock_site(lock)->traits & TRACE_PROCESS_SHARED;
}

/* A dependency with a process-shared lock may be compared with those of other processes. */
static OUT_OF_LINE void prepare_for_other_processes(struct recorder *self,
                                                    const struct trace_lock *wanted)
{
    bool any_shared = false;
    for (uint32_t i = first_recent_hold(self); operations_of(self) && i <= self->depth; i++) {
        const struct trace_lock *lock = i < self->depth ? lock_of_tag(self->holds[i].tag) : wanted;
        if (is_shared(lock))
            shared_lock_note(lock);
        any_shared |= is_shared(lock);
    }
    if (any_shared)
        children_note_reaped(self);
}

static OUT_OF_LINE void add_dependency(struct recorder *self, struct trace_lock *lock,
                                       enum trace_mode mode, trace_ref stack,
                                       unsigned request_flags)
{
    if (self->depth <= ALL_HOLDS_CHECKED)
        holds_drop_stale(self);
    if (self->depth > 0 && UNLIKELY(LOAD_RELAXED(has_shared_locks)))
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
    if (UNLIKELY(is_shared(lock)) && !LOAD_RELAXED(has_shared_locks))
        STORE_RELAXED(has_shared_locks, true);
    bool in_loader = loader_holds_add(self, stack);
    if ((self->depth > 0 || request_flags & AS_WRITER) &&
        !dependency_is_known(self, request_key(self, lock, mode, stack, request_flags)))
        add_dependency(self, lock, mode, stack, request_flags);
    operation_note_request(self, lock, mode, stack, blocking_mode_of(request_flags));
    if (UNLIKELY(in_loader))
        loader_holds_remove(self);
}
