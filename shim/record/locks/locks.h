/* The record of each lock, from its first use until it is destroyed.
 *
 * A mutex, rwlock or semaphore carries its tag in its spare bytes. So finding its record needs no
 * table, and a std::mutex built at a reused address, whose bytes are zero, shows up as new. Other
 * objects are found by address. A table by address also tells when a lock that was never destroyed
 * has been replaced by another at its address.
 *
 *   State    In the table  Its figures are     Next state
 *   LIVE     yes           its own             DEAD, when it is destroyed or replaced
 *   DEAD     no            its own             FOLDED, unless its site keeps it for good
 *   DYING    no            its own             FOLDED, by its last waiter (DEAD with LOCK_DYING)
 *   FOLDED   no            the merged lock's   spare, when the last reference is dropped
 *   spare    no            zero                LIVE, as another lock (its kind is TRACE_FREE)
 *
 * Invariants:
 *   1. The latch of the address's shard guards every change of state.
 *   2. Folding advances the generation in the record's tag, so no older tag matches it again.
 *   3. A futex, or a lock that has a queue or LOCK_COUNTED, is folded under its own latch too. A
 *      thread that holds that latch and finds its tag current may add to the lock's figures; else
 *      it adds to the merged lock's. So no count is lost or counted twice.
 *   4. `references` is the number of dependencies that name it, plus one until it is folded. It
 *      becomes spare once, after the last use by each of them.
 *   5. The record is only ever reused as a lock's, so a stale reference is safe to follow.
 *   6. Latches nest in this order: a shard, a lock, a merged lock, the record allocator.
 *
 * tests/model_check/recorder/folding.c checks 2 to 4. */
#ifndef SHIM_RECORD_LOCKS_LOCKS_H
#define SHIM_RECORD_LOCKS_LOCKS_H

#include "shim/record/locks/recorder.h"

/* Hints in the tag that an object carries. Either sends its users down the slow path. */
#define TAG_WATCHED UINT64_C(1) /* someone waits, or its holder has yet to be blamed for a wait */
#define TAG_GUARD UINT64_C(2)   /* it is counted in its record, where waiters can see the count */

/* The private ones among a lock's flags. */
enum {
    LOCK_PINNED = 1 << 8,   /* never to be folded */
    LOCK_WAS_HELD = 1 << 9, /* in some dependency */
    LOCK_WAS_WANTED = 1 << 10,
    LOCK_INVERTED = 1 << 11, /* taken both before and after one other lock */
    LOCK_GUARD = 1 << 12,    /* a semaphore was taken under it */
    LOCK_DYING = 1 << 13,    /* to be folded when its last waiter has left */
    LOCK_TAKEN = 1 << 14,    /* a semaphore, at least once */
    LOCK_COUNTED = 1 << 15,  /* some thread may have a counter for it */
};

/* An object as an entry point sees it. Only the object of the current call is ever touched: any
 * other may have been freed. */
struct object {
    void *address;
    uint64_t *tag; /* in the object; NULL without spare bytes, or if other processes use it */
    enum trace_type type;
};

struct lock_facts {
    unsigned traits; /* enum trace_trait */
    uint32_t initial;
};

typedef struct lock_facts describe_function(void *address);

ALWAYS_INLINE trace_ref lock_ref(const struct trace_lock *lock)
{
    return (trace_ref)(LOAD_RELAXED(lock->tag) & TRACE_TAG_REF);
}

ALWAYS_INLINE struct trace_lock *lock_of_tag(uint64_t tag)
{
    return record_at((trace_ref)(tag & TRACE_TAG_REF));
}

ALWAYS_INLINE struct trace_site *lock_site(const struct trace_lock *lock)
{
    return record_at(lock->site);
}

ALWAYS_INLINE bool lock_has(const struct trace_lock *lock, unsigned flags)
{
    return (LOAD_RELAXED(lock->flags) & flags) != 0;
}

ALWAYS_INLINE void lock_mark(struct trace_lock *lock, unsigned flags)
{
    SET_BITS(lock->flags, (uint16_t)flags);
}

/* The tag that carries the hints: the object's if it has one, else the record's. */
ALWAYS_INLINE uint64_t *tag_of(const struct object *object, struct trace_lock *lock)
{
    return object->tag ? object->tag : &lock->tag;
}

/* The lock that the tag of an object names, or NULL. The tag may be garbage, a copy of another
 * object's, or a parent process's. Needs no recorder, and is safe in a signal handler. */
ALWAYS_INLINE struct trace_lock *lock_by_tag(const struct object *object)
{
    uint64_t tag = LOAD_ACQUIRE(*object->tag);
    trace_ref ref = (trace_ref)(tag & TRACE_TAG_REF);
    if (ref < TRACE_FIRST_RECORD || ref + sizeof(struct trace_lock) > LOAD_ACQUIRE(trace_size))
        return NULL;
    struct trace_lock *lock = record_at(ref);
    /* Acquire: pairs with record_publish() in create(), for a copy of an older tag. */
    bool same = LOAD_ACQUIRE(lock->record.kind) == TRACE_LOCK &&
                LOAD_RELAXED(lock->state) == TRACE_LIVE &&
                ((LOAD_RELAXED(lock->tag) ^ tag) & TRACE_TAG_IDENTITY) == 0 &&
                LOAD_RELAXED(lock->address) == (uintptr_t)object->address;
    return same ? lock : NULL;
}

struct trace_lock *lock_by_address(struct recorder *self, const struct object *object);

/* NULL if the object has no record yet. */
ALWAYS_INLINE struct trace_lock *lock_find(struct recorder *self, const struct object *object)
{
    return object->tag ? lock_by_tag(object) : lock_by_address(self, object);
}

/* Both return NULL if the trace is full. */
struct trace_lock *lock_initialized(struct recorder *self, const struct object *object,
                                    struct lock_facts facts, trace_ref stack);
struct trace_lock *lock_first_used(struct recorder *self, const struct object *object,
                                   describe_function *describe, trace_ref stack);

ALWAYS_INLINE struct trace_lock *lock_identify(struct recorder *self, const struct object *object,
                                               describe_function *describe, trace_ref stack)
{
    struct trace_lock *lock = lock_find(self, object);
    return LIKELY(lock) ? lock : lock_first_used(self, object, describe, stack);
}

void lock_destroyed(struct trace_lock *lock);

/* Folds a LOCK_DYING lock. */
void lock_finish_dying(struct trace_lock *lock);

/* A dependency that names a lock keeps its record from being reused. */
void lock_reference(trace_ref ref);
void lock_unreference(trace_ref ref);

bool any_lock_was_seen(void);

#endif
