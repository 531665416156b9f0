/* Spinlocks are always glibc's. Four bytes leave no room for a tag, so they are found by address.
 */
#include "shim/interpose/entry.h"

static struct object spinlock_object(pthread_spinlock_t *spinlock)
{
    return (struct object){(void *)spinlock, NULL, TRACE_SPINLOCK};
}

/* A spinlock that this process did not initialize is shared with, or inherited from, another. */
static struct lock_facts describe(void *spinlock)
{
    (void)spinlock;
    return (struct lock_facts){.traits = TRACE_PROCESS_SHARED};
}

static int attempt(void *spinlock)
{
    return chosen.pthread_spin_trylock(spinlock);
}

static int block(void *spinlock, struct time_limit limit)
{
    (void)limit;
    return chosen.pthread_spin_lock(spinlock);
}

static bool is_held(void *spinlock)
{
    return spinlock_is_held(spinlock);
}

static bool looks_free(void *spinlock)
{
    return !is_held(spinlock);
}

static const struct primitive primitive = {TRACE_EXCLUSIVE, describe, attempt,
                                           block,           NULL,     looks_free};

static int acquire(pthread_spinlock_t *spinlock, enum trace_blocking_mode blocking_mode,
                   struct caller caller)
{
    struct object object = spinlock_object(spinlock);
    if (!shim_records())
        return blocking_mode == TRACE_TRY ? attempt(object.address)
                                          : block(object.address, NO_LIMIT);
    int result = type_is_wrapped(TRACE_SPINLOCK)
                     ? NOT_ATTEMPTED
                     : record_acquire_quickly(object.address, record_tag_place(object.address),
                                              TRACE_SPINLOCK, TRACE_EXCLUSIVE, blocking_mode,
                                              attempt, caller);
    return result == 0 ? 0
                       : record_acquire(
                             &(struct request){&primitive, object, blocking_mode, NO_LIMIT, caller},
                             result);
}

EXPORT int pthread_spin_init(pthread_spinlock_t *spinlock, int shared)
{
    bool records = shim_records();
    int result = chosen.pthread_spin_init(spinlock, shared);
    struct object object = spinlock_object(spinlock);
    if (records && result == 0)
        record_init(&object, (struct lock_facts){.traits = shared ? TRACE_PROCESS_SHARED : 0U},
                    CALLER);
    return result;
}

EXPORT int pthread_spin_destroy(pthread_spinlock_t *spinlock)
{
    struct object object = spinlock_object(spinlock);
    struct trace_lock *lock = shim_records() ? record_destroy(&object, is_held, CALLER) : NULL;
    return record_destroyed(&object, lock, chosen.pthread_spin_destroy(spinlock));
}

EXPORT int pthread_spin_lock(pthread_spinlock_t *spinlock)
{
    return shim_passes() ? chosen.pthread_spin_lock(spinlock)
                         : acquire(spinlock, TRACE_FOREVER, CALLER);
}

EXPORT int pthread_spin_trylock(pthread_spinlock_t *spinlock)
{
    return shim_passes() ? chosen.pthread_spin_trylock(spinlock)
                         : acquire(spinlock, TRACE_TRY, CALLER);
}

EXPORT int pthread_spin_unlock(pthread_spinlock_t *spinlock)
{
    struct object object = spinlock_object(spinlock);
    if (shim_records() && !record_release_quickly(object.address, record_tag_place(object.address)))
        record_release(&object, describe, is_held(object.address) ? OWNER_OTHER : OWNER_NONE,
                       CALLER);
    return record_released(object.address, chosen.pthread_spin_unlock(spinlock));
}
