#include "shim/record/locks/operations.h"

#include <string.h>
#include <sys/param.h>

#include "shim/record/locks/signal_handlers.h"
#include "shim/record/store/private_memory.h"
#include "shim/record/store/settings.h"

/* Requests outside signal handlers are the bulk, so they have limits of their own. An origin is a
 * lock's site for those, and a stack for the rest: no loop over many objects fills the table. */
enum {
    MOST_PLAIN_REQUESTS = 384,
    MOST_PLAIN_REQUESTS_OF_PROCESS = 1 << 16,
    MOST_PER_ORIGIN = 32,
    MOST_SLOW_CALLS = 4096,
    WATCHED_REQUESTS = 64,
    EPOCH_BITS = 64,
};

static PER_TRACE uint32_t sequence;

struct operation_table *operations_of(struct recorder *self)
{
    if (UNLIKELY(!self->operations) && settings[OPTION_SCOPE].number == SCOPE_ALL)
        self->operations = private_allocate(sizeof *self->operations);
    return self->operations;
}

void operations_reset(struct recorder *recorder)
{
    struct operation_table *table = recorder->operations;
    if (table)
        memset(table, 0,
               table->count ? sizeof *table : offsetof(struct operation_table, unsignalled));
    recorder->slow_requests = 0;
}

bool operations_allow_slow_calls(struct recorder *self, uint32_t calls)
{
    struct operation_table *table = self->operations;
    if (!table || self->life.is_merged || table->slow_calls >= MOST_SLOW_CALLS)
        return false;
    table->slow_calls += calls;
    return true;
}

void operations_watch_requests(struct recorder *self)
{
    if (self->slow_requests < WATCHED_REQUESTS &&
        operations_allow_slow_calls(self, WATCHED_REQUESTS - self->slow_requests))
        self->slow_requests = WATCHED_REQUESTS;
}

/* ---- The table ---- */

static uint64_t lockset_hash(const struct recorder *self)
{
    return self->depth ? self->holds[self->depth - 1].chain : 0;
}

static uint64_t hash_key(struct operation_key key, uint64_t context)
{
    return mix(mix(key.object ^ context, (uint64_t)key.stack << 32 | key.other),
               (uint64_t)key.kind << 8 | key.blocking_mode);
}

/* The slot that has this hash, or else the free one where it belongs. */
static size_t slot_of(const struct operation_table *table, uint64_t hash)
{
    size_t slot = (hash >> 32) % OPERATION_SLOTS;
    while (table->slots[slot].ref && table->slots[slot].key != (uint32_t)hash)
        slot = (slot + 1) % OPERATION_SLOTS;
    return slot;
}

static struct trace_operation *find(const struct operation_table *table, uint64_t hash)
{
    trace_ref ref = table->slots[slot_of(table, hash)].ref;
    return ref ? record_at(ref) : NULL;
}

static uint8_t *count_of_origin(struct operation_table *table, uint64_t origin)
{
    return &table->per_origin[(origin >> 32) % OPERATION_ORIGINS];
}

/* Returns a record to fill and publish, or 0. */
static trace_ref reserve(struct recorder *self, uint64_t hash, uint64_t origin, size_t held_count)
{
    struct operation_table *table = self->operations;
    uint8_t *of_origin = count_of_origin(table, origin);
    if (table->count == MOST_OPERATIONS || *of_origin == MOST_PER_ORIGIN)
        return 0;
    trace_ref ref = record_allocate(sizeof(struct trace_operation) +
                                    held_count * sizeof(struct trace_held_lock));
    if (!ref)
        return 0;
    size_t slot = slot_of(table, hash);
    table->slots[slot].key = (uint32_t)hash;
    table->slots[slot].ref = ref;
    ++*of_origin;
    if (table->count++ == 0)
        operations_watch_requests(self);
    return ref;
}

static void copy_lockset(const struct recorder *self, struct trace_operation *operation)
{
    uint32_t skipped = self->depth > TRACE_MAX_LOCKSET ? self->depth - TRACE_MAX_LOCKSET : 0;
    for (uint32_t i = 0; i < self->depth; i += i + 1 == TRACE_MAX_LOCKSET / 2 ? skipped + 1 : 1) {
        const struct trace_hold *hold = &self->holds[i];
        if (hold_is_stale(hold))
            continue;
        operation->held[operation->held_count++] = (struct trace_held_lock){
            .tag = hold_tag(hold->tag & TRACE_TAG_IDENTITY, hold_mode(hold)), .stack = hold->stack};
        if (lock_site(lock_of_tag(hold->tag))->type == TRACE_ONCE)
            lock_mark(lock_of_tag(hold->tag), LOCK_WAS_HELD);
    }
}

static bool is_in_handler(trace_ref stack)
{
    return stack_flags(stack) & TRACE_STACK_SIGNAL;
}

static OUT_OF_LINE struct trace_operation *add(struct recorder *self, struct operation_key key,
                                               uint64_t hash, uint64_t origin)
{
    trace_ref ref = reserve(self, hash, origin, MIN(self->depth, TRACE_MAX_LOCKSET));
    if (!ref)
        return NULL;
    struct trace_operation *operation = record_at(ref);
    operation->kind = (uint8_t)key.kind;
    operation->blocking_mode = (uint8_t)key.blocking_mode;
    operation->thread = self->life.ref;
    operation->stack = key.stack;
    operation->object = key.object;
    operation->other = key.other;
    operation->first_epoch = operation->last_epoch = (uint32_t)self->epoch;
    operation->epochs = 1;
    operation->woke_ns = self->operations->woke_ns;
    operation->sequence = FETCH_ADD_RELAXED(sequence, 1);
    if (key.kind == TRACE_OP_REQUEST) {
        operation->flags = is_in_handler(key.stack) ? TRACE_IN_HANDLER : 0;
        operation->signals = is_in_handler(key.stack) ? signals_being_handled() : signals_exposed();
    }
    copy_lockset(self, operation);
    record_publish(ref, TRACE_OPERATION);
    return operation;
}

static void note_occurrence(const struct recorder *self, struct trace_operation *operation)
{
    uint64_t distance = self->epoch - operation->first_epoch;
    if (distance < EPOCH_BITS)
        operation->epochs |= UINT64_C(1) << distance;
    operation->last_epoch = (uint32_t)self->epoch;
    operation->woke_ns = self->operations->woke_ns;
}

static void await_next_signal(struct operation_table *table, uint64_t hash)
{
    trace_ref ref = table->slots[slot_of(table, hash)].ref;
    struct trace_operation *operation = record_at(ref);
    if (operation->signalled_ns != TRACE_NOT_SIGNALLED)
        table->unsignalled[table->unsignalled_count++] = ref;
    operation->signalled_ns = TRACE_NOT_SIGNALLED;
}

struct trace_operation *operation_note(struct recorder *self, struct operation_key key)
{
    if (self->life.is_merged || !operations_of(self))
        return NULL;
    uint64_t hash = hash_key(key, lockset_hash(self));
    struct trace_operation *operation = find(self->operations, hash);
    if (operation)
        note_occurrence(self, operation);
    else
        operation = add(self, key, hash, mix(lockset_hash(self) + key.kind, key.stack));
    if (operation && key.kind != TRACE_OP_NOTIFY)
        await_next_signal(self->operations, hash);
    return operation;
}

trace_ref operation_find(const struct recorder *self, struct operation_key key)
{
    const struct operation_table *table = self->operations;
    return table ? table->slots[slot_of(table, hash_key(key, lockset_hash(self)))].ref : 0;
}

/* ---- Requests ---- */

static uint64_t try_chain(const struct recorder *self, const struct trace_lock *lock)
{
    return hold_chain(self, self->depth, lock_identity(lock), 0);
}

void operation_note_failed_try(struct recorder *self, const struct trace_lock *lock,
                               trace_ref stack)
{
    struct operation_table *table = self->operations;
    if (!table || (self->slow_requests == 0 && !operations_allow_slow_calls(self, 1)))
        return;
    table->failed_try.chain = try_chain(self, lock);
    table->failed_try.stack = stack;
    self->slow_requests += self->slow_requests == 0;
}

static OUT_OF_LINE void note_fallback(struct recorder *self, const struct trace_lock *lock,
                                      trace_ref stack, enum trace_blocking_mode blocking_mode)
{
    struct operation_table *table = self->operations;
    struct operation_key key = {
        .kind = TRACE_OP_FALLBACK, .stack = table->failed_try.stack, .other = stack};
    bool falls_back =
        blocking_mode == TRACE_FOREVER && table->failed_try.chain == try_chain(self, lock);
    table->failed_try.chain = 0;
    if (falls_back && !find(table, hash_key(key, 0)))
        add(self, key, hash_key(key, 0), mix(key.kind, 0));
}

static uint64_t request_origin(const struct trace_lock *lock)
{
    return mix(TRACE_OP_REQUEST, lock->site);
}

static struct trace_operation *add_request(struct recorder *self, const struct trace_lock *lock,
                                           struct operation_key key, uint64_t hash)
{
    if (is_in_handler(key.stack))
        return add(self, key, hash, mix(key.kind, key.stack));
    if (self->operations->count >= MOST_PLAIN_REQUESTS ||
        LOAD_RELAXED(sequence) >= MOST_PLAIN_REQUESTS_OF_PROCESS)
        return NULL;
    return add(self, key, hash, request_origin(lock));
}

struct trace_operation *operation_note_request(struct recorder *self, struct trace_lock *lock,
                                               enum trace_mode mode, trace_ref stack,
                                               enum trace_blocking_mode blocking_mode)
{
    struct operation_table *table = self->life.is_merged ? NULL : operations_of(self);
    if (!table)
        return NULL;
    if (UNLIKELY(table->is_forking))
        lock_mark(lock, TRACE_FORK_GUARDED);
    if (UNLIKELY(table->failed_try.chain))
        note_fallback(self, lock, stack, blocking_mode);
    /* A site that churns has a new lock for nearly every request. */
    if (LOAD_RELAXED(lock_site(lock)->merged) &&
        *count_of_origin(table, request_origin(lock)) == MOST_PER_ORIGIN)
        return NULL;

    struct operation_key key = {TRACE_OP_REQUEST, blocking_mode,
                                hold_tag(lock_identity(lock), mode), stack, 0};
    uint64_t hash = lock_site(lock)->type == TRACE_ONCE
                        ? mix(key.object, 0)
                        : hash_key(key, lockset_hash(self) + LOAD_RELAXED(signals_caught));
    struct trace_operation *request = find(table, hash);
    if (request && lock_site(lock)->type != TRACE_ONCE)
        note_occurrence(self, request);
    else if (request && !(request->flags & TRACE_RAN_INITIALIZER))
        return request;
    if (!request && !(request = add_request(self, lock, key, hash)))
        return NULL;
    await_next_signal(table, hash);
    return request;
}

void operation_copy_before_signal(struct recorder *self, trace_ref operation, trace_ref await)
{
    const struct trace_operation *original = record_at(operation);
    uint64_t hash = mix(operation, await);
    if (find(self->operations, hash))
        return;
    trace_ref ref = reserve(self, hash, mix(await, 0), original->held_count);
    if (!ref)
        return;
    struct trace_operation *copy = record_at(ref);
    const size_t header = sizeof copy->record;
    memcpy((char *)copy + header, (const char *)original + header,
           sizeof *copy - header + original->held_count * sizeof *copy->held);
    copy->flags |= TRACE_BEFORE_SIGNAL;
    copy->other = await;
    copy->first_epoch = copy->last_epoch;
    copy->epochs = 1;
    record_publish(ref, TRACE_OPERATION);
}
