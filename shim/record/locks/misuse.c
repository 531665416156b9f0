#include "shim/record/locks/misuse.h"

#include "shim/record/store/hash.h"
#include "shim/record/store/hash_table.h"

static PER_TRACE struct hash_table misuses;

static uint64_t hash_misuse(const void *record)
{
    const struct trace_misuse *misuse = record;
    return mix(misuse->stack, misuse->kind);
}

static const struct table_shape shape = {offsetof(struct trace_misuse, next), hash_misuse};

/* Another thread's records change as they are read. They stay mapped, so the worst outcome is a
 * wrong or missing stack. */
static trace_ref stack_involving(const struct trace_activity *activity,
                                 const struct trace_lock *lock)
{
    if (lock_site(lock)->type == TRACE_CONDITION) {
        bool waits = LOAD_ACQUIRE(activity->wait.serial) % 2 &&
                     LOAD_RELAXED(activity->wait.object) == lock_ref(lock);
        return waits ? LOAD_RELAXED(activity->wait.stack) : 0;
    }
    const struct trace_holds *holds = record_at(LOAD_ACQUIRE(activity->holds));
    size_t room = ((size_t)holds->record.units * TRACE_UNIT - sizeof *holds) / sizeof *holds->holds;
    for (size_t i = 0; i < room && i < LOAD_ACQUIRE(activity->depth); i++)
        if (((LOAD_RELAXED(holds->holds[i].tag) ^ LOAD_RELAXED(lock->tag)) & ~TRACE_TAG_HINTS) == 0)
            return LOAD_RELAXED(holds->holds[i].stack);
    return 0;
}

static void find_other_party(struct trace_misuse *misuse, const struct trace_lock *lock)
{
    for (trace_ref ref = LOAD_ACQUIRE(trace->first_thread); ref && !misuse->other_stack;) {
        const struct trace_thread *thread = record_at(ref);
        trace_ref activity = LOAD_ACQUIRE(thread->activity);
        if (activity && (misuse->other_stack = stack_involving(record_at(activity), lock)))
            misuse->other_thread = LOAD_RELAXED(thread->serial);
        ref = thread->next;
    }
}

bool lock_has_holder(const struct trace_lock *lock)
{
    struct trace_misuse probe = {0};
    find_other_party(&probe, lock);
    return probe.other_stack != 0;
}

void misuse_note(struct recorder *self, enum trace_misuse_kind kind, struct trace_lock *lock,
                 trace_ref stack)
{
    uint64_t hash = hash_misuse(&(struct trace_misuse){.kind = kind, .stack = stack});
    struct shard *shard = shard_open(&misuses, hash);
    if (!shard)
        return;
    trace_ref ref = *shard_bucket(shard, hash);
    while (ref && hash_misuse(record_at(ref)) != hash)
        ref = ((const struct trace_misuse *)record_at(ref))->next;
    if (ref) {
        ((struct trace_misuse *)record_at(ref))->count++;
    } else if ((ref = record_allocate(sizeof(struct trace_misuse)))) {
        struct trace_misuse *misuse = record_at(ref);
        lock_mark(lock, LOCK_PINNED);
        misuse->kind = kind;
        misuse->lock = lock_ref(lock);
        misuse->stack = stack;
        misuse->thread = self->life.serial;
        misuse->count = 1;
        if (kind != TRACE_EXIT_HOLDING)
            find_other_party(misuse, lock);
        record_publish(ref, TRACE_MISUSE);
        shard_insert(shard, &shape, hash, ref);
    }
    shard_close(shard);
}
