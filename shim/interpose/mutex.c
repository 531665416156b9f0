#include "shim/interpose/entry.h"
#include "shim/platform/plain_mutex.h"

static bool is_recursive(int kind)
{
    return (kind & MUTEX_TYPE_MASK) == PTHREAD_MUTEX_RECURSIVE;
}

static bool is_errorcheck(int kind)
{
    return (kind & MUTEX_TYPE_MASK) == PTHREAD_MUTEX_ERRORCHECK;
}

static bool is_mine(const pthread_mutex_t *mutex)
{
    return mutex_owner(mutex) == current_tid();
}

/* A robust mutex needs its spare bytes, and those of a shared one are other processes' too. */
struct object mutex_object(pthread_mutex_t *mutex)
{
    bool has_tag = tag_is_aligned(mutex) && !(mutex_kind(mutex) & (MUTEX_ROBUST | MUTEX_SHARED));
    return (struct object){mutex, has_tag ? tag_at(mutex, MUTEX_TAG_OFFSET) : NULL, TRACE_MUTEX};
}

static struct lock_facts describe(void *mutex)
{
    int kind = mutex_kind(mutex);
    /* glibc marks every robust mutex as shared, whatever was asked. */
    return (struct lock_facts){.traits = (kind & MUTEX_SHARED ? TRACE_PROCESS_SHARED : 0U) |
                                         (kind & MUTEX_ROBUST ? TRACE_ROBUST : 0U) |
                                         (kind & MUTEX_INHERIT ? TRACE_PRIORITY_INHERIT : 0U) |
                                         (kind & MUTEX_PROTECT ? TRACE_PRIORITY_PROTECT : 0U) |
                                         (is_recursive(kind) ? TRACE_RECURSIVE : 0U) |
                                         (is_errorcheck(kind) ? TRACE_ERRORCHECK : 0U)};
}

ALWAYS_INLINE int attempt_plain(void *mutex)
{
    return LIKELY(plain_try_lock(mutex, current_tid())) ? 0 : EBUSY;
}

static int attempt(void *mutex)
{
    return mutex_is_plain(mutex) ? attempt_plain(mutex) : chosen.pthread_mutex_trylock(mutex);
}

/* glibc's trylock leaves an unrecoverable robust mutex locked, which a blocking call must not. */
static int attempt_robust(void *mutex)
{
    int result = chosen.pthread_mutex_clocklock(mutex, CLOCK_REALTIME, &(struct timespec){0});
    return result == ETIMEDOUT ? EBUSY : result;
}

static int block(void *mutex, struct time_limit limit)
{
    if (limit.is_timed_form)
        return chosen.pthread_mutex_timedlock(mutex, limit.until);
    return limit.until ? chosen.pthread_mutex_clocklock(mutex, limit.clock, limit.until)
                       : chosen.pthread_mutex_lock(mutex);
}

static bool refuses(void *mutex)
{
    return is_errorcheck(mutex_kind(mutex)) && is_mine(mutex);
}

static bool is_held(void *mutex)
{
    return mutex_owner(mutex) != 0 && !(mutex_kind(mutex) & MUTEX_ROBUST);
}

static bool looks_free(void *mutex)
{
    return mutex_owner(mutex) == 0;
}

static const struct primitive ordinary = {TRACE_EXCLUSIVE, describe, attempt,
                                          block,           refuses,  looks_free};
static const struct primitive robust = {TRACE_EXCLUSIVE, describe, attempt_robust,
                                        block,           refuses,  looks_free};

static int call_unrecorded(pthread_mutex_t *mutex, enum trace_blocking_mode blocking_mode,
                           struct time_limit limit)
{
    return blocking_mode == TRACE_TRY ? attempt(mutex) : block(mutex, limit);
}

static OUT_OF_LINE int acquire_slowly(pthread_mutex_t *mutex,
                                      enum trace_blocking_mode blocking_mode,
                                      struct time_limit limit, struct caller caller, int result)
{
    int kind = mutex_kind(mutex);
    if (!shim_records() || kind == MUTEX_DESTROYED || !clock_is_supported(limit.clock))
        return call_unrecorded(mutex, blocking_mode, limit);
    struct request request = {
        .primitive = kind & MUTEX_ROBUST && blocking_mode != TRACE_TRY ? &robust : &ordinary,
        .object = mutex_object(mutex),
        .blocking_mode = blocking_mode,
        .limit = limit,
        .caller = caller,
    };
    if (result != NOT_ATTEMPTED || !is_recursive(kind) || !is_mine(mutex))
        return record_acquire(&request, result);
    result = call_unrecorded(mutex, blocking_mode, limit);
    if (result == 0)
        record_reentry(&request.object, caller);
    return result;
}

int mutex_acquire(pthread_mutex_t *mutex, enum trace_blocking_mode blocking_mode,
                  struct time_limit limit, struct caller caller)
{
    return acquire_slowly(mutex, blocking_mode, limit, caller, NOT_ATTEMPTED);
}

/* The fast path rejects a mutex with no tag, since its spare bytes match no counter, and the
 * re-entry of a recursive one, since no such dependency is ever noted. */
ALWAYS_INLINE int acquire_quickly(pthread_mutex_t *mutex, enum trace_blocking_mode blocking_mode,
                                  int (*take)(void *mutex), struct caller caller)
{
    return record_acquire_quickly(mutex, tag_at(mutex, MUTEX_TAG_OFFSET), TRACE_MUTEX,
                                  TRACE_EXCLUSIVE, blocking_mode, take, caller);
}

/* `result` is that of acquire()'s own attempt, or NOT_ATTEMPTED. */
static OUT_OF_LINE int acquire_any(pthread_mutex_t *mutex, enum trace_blocking_mode blocking_mode,
                                   struct caller caller, int result)
{
    if (type_is_wrapped(TRACE_MUTEX))
        return acquire_slowly(mutex, blocking_mode, NO_LIMIT, caller, result);
    if (result == NOT_ATTEMPTED && !mutex_is_plain(mutex))
        result = acquire_quickly(mutex, blocking_mode, attempt, caller);
    if (result == NOT_ATTEMPTED && tag_is_aligned(mutex) &&
        record_admit_by_checksum(mutex, tag_at(mutex, MUTEX_TAG_OFFSET)))
        result = acquire_quickly(mutex, blocking_mode, attempt, caller);
    return result == 0 ? 0 : acquire_slowly(mutex, blocking_mode, NO_LIMIT, caller, result);
}

/* The common case makes no call, and so saves no registers around one. */
ALWAYS_INLINE int acquire(pthread_mutex_t *mutex, enum trace_blocking_mode blocking_mode,
                          struct caller caller)
{
    int result = LIKELY(mutex_is_plain(mutex))
                     ? acquire_quickly(mutex, blocking_mode, attempt_plain, caller)
                     : NOT_ATTEMPTED;
    return LIKELY(result == 0) ? 0 : acquire_any(mutex, blocking_mode, caller, result);
}

int mutex_lock(pthread_mutex_t *mutex, struct caller caller)
{
    return acquire(mutex, TRACE_FOREVER, caller);
}

static unsigned ownership_of(const pthread_mutex_t *mutex)
{
    int kind = mutex_kind(mutex);
    bool checked =
        is_recursive(kind) || is_errorcheck(kind) || kind & (MUTEX_ROBUST | MUTEX_INHERIT);
    unsigned owner = OWNER_NONE;
    if (mutex_owner(mutex))
        owner = is_mine(mutex) ? OWNER_SELF : OWNER_OTHER;
    return checked ? owner | OWNER_CHECKED : owner;
}

OUT_OF_LINE int mutex_release(pthread_mutex_t *mutex, struct caller caller)
{
    if (shim_records() && mutex_kind(mutex) != MUTEX_DESTROYED &&
        !(mutex_stays_held(mutex) && is_mine(mutex))) {
        struct object object = mutex_object(mutex);
        record_release(&object, describe, ownership_of(mutex), caller);
    }
    return record_released(mutex, chosen.pthread_mutex_unlock(mutex));
}

int mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes, struct caller caller)
{
    if (!shim_records())
        return chosen.pthread_mutex_init(mutex, attributes);
    int result = chosen.pthread_mutex_init(mutex, attributes);
    if (result != 0)
        return result;
    struct object object = mutex_object(mutex);
    struct lock_facts facts = describe(mutex);
    int shared = PTHREAD_PROCESS_PRIVATE;
    if (facts.traits & TRACE_ROBUST && pthread_mutexattr_getpshared(attributes, &shared) == 0 &&
        !shared)
        facts.traits &= ~(unsigned)TRACE_PROCESS_SHARED;
    record_init(&object, facts, caller);
    return 0;
}

int mutex_destroy(pthread_mutex_t *mutex, struct caller caller)
{
    if (!shim_records())
        return chosen.pthread_mutex_destroy(mutex);
    struct object object = mutex_object(mutex);
    struct trace_lock *lock = record_destroy(&object, is_held, caller);
    return record_destroyed(&object, lock, chosen.pthread_mutex_destroy(mutex));
}

EXPORT int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes)
{
    return shim_passes() ? chosen.pthread_mutex_init(mutex, attributes)
                         : mutex_init(mutex, attributes, CALLER);
}

EXPORT int pthread_mutex_destroy(pthread_mutex_t *mutex)
{
    return shim_passes() ? chosen.pthread_mutex_destroy(mutex) : mutex_destroy(mutex, CALLER);
}

EXPORT int pthread_mutex_lock(pthread_mutex_t *mutex)
{
    return LIKELY(shim_passes()) ? chosen.pthread_mutex_lock(mutex)
                                 : acquire(mutex, TRACE_FOREVER, CALLER);
}

EXPORT int pthread_mutex_trylock(pthread_mutex_t *mutex)
{
    return LIKELY(shim_passes()) ? chosen.pthread_mutex_trylock(mutex)
                                 : acquire(mutex, TRACE_TRY, CALLER);
}

EXPORT int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *until)
{
    return mutex_acquire(mutex, TRACE_TIMED, (struct time_limit){until, CLOCK_REALTIME, true},
                         CALLER);
}

EXPORT int pthread_mutex_clocklock(pthread_mutex_t *mutex, clockid_t clock,
                                   const struct timespec *until)
{
    return mutex_acquire(mutex, TRACE_TIMED, (struct time_limit){until, clock, false}, CALLER);
}

EXPORT int pthread_mutex_unlock(pthread_mutex_t *mutex)
{
    if (LIKELY(shim_passes()))
        return chosen.pthread_mutex_unlock(mutex);
    bool plain = mutex_is_plain(mutex);
    if (UNLIKELY((!plain && mutex_stays_held(mutex)) ||
                 !record_release_quickly(mutex, tag_at(mutex, MUTEX_TAG_OFFSET))))
        return mutex_release(mutex, CALLER);
    return LIKELY(plain && plain_unlock(mutex)) ? 0 : chosen.pthread_mutex_unlock(mutex);
}

OLD_ALIAS(pthread_mutex_init);
OLD_ALIAS(pthread_mutex_destroy);
OLD_ALIAS(pthread_mutex_lock);
OLD_ALIAS(pthread_mutex_trylock);
OLD_ALIAS(pthread_mutex_unlock);
