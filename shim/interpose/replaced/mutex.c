/* POSIX's mutex on any algorithm: types, ownership, time limits and fork. */
#include <limits.h>

#include "shim/interpose/replaced/rules.h"

/* A pthread_mutex_t, as glibc's initializers leave it. Only the holder writes `depth` and `owner`,
 * and others only ask whether the owner is themselves, so both are relaxed. So is
 * `condition_waiters`, which only refuses a destroy. */
struct mutex {
    _Atomic uint32_t condition_waiters; /* threads that will relock it after a wait */
    _Atomic uint32_t depth;             /* of a recursive mutex */
    _Atomic int owner;
    union {
        fork_stamp stamp;
        _Atomic uint32_t glibc_users; /* in a mutex that stays with glibc */
    };
    _Atomic int kind;
    uint32_t state[MUTEX_STATE_BYTES / sizeof(uint32_t)];
};

_Static_assert(offsetof(struct mutex, depth) == MUTEX_COUNT_OFFSET &&
                   offsetof(struct mutex, owner) == MUTEX_OWNER_OFFSET &&
                   offsetof(struct mutex, kind) == MUTEX_KIND_OFFSET &&
                   sizeof(struct mutex) <= MUTEX_TAG_OFFSET,
               "a mutex must keep glibc's fields and leave the tag alone");

static struct mutex_algorithm algorithm;

static struct mutex *ours(pthread_mutex_t *mutex)
{
    return (struct mutex *)mutex;
}

/* Also true of a destroyed mutex, which glibc refuses. */
static bool stays_with_glibc(const pthread_mutex_t *mutex)
{
    return mutex_kind(mutex) & MUTEX_GLIBC_ONLY;
}

static int type_of(struct mutex *mutex)
{
    return LOAD(&mutex->kind, relaxed) & MUTEX_TYPE_MASK;
}

static bool checks_owner(struct mutex *mutex)
{
    return type_of(mutex) == PTHREAD_MUTEX_RECURSIVE || type_of(mutex) == PTHREAD_MUTEX_ERRORCHECK;
}

static bool is_mine(struct mutex *mutex)
{
    return LOAD(&mutex->owner, relaxed) == current_tid();
}

/* The common case: a normal mutex that this process has used before. A new child finds the
 * generation 0 in its page, which matches no stamp. */
ALWAYS_INLINE bool is_plain(struct mutex *mutex)
{
    uint32_t generation = LOAD(&process_page.generation, relaxed);
    uint32_t stamp = LOAD(&mutex->stamp, acquire); /* pairs with adopt_from_parent() */
    return LIKELY(!(LOAD(&mutex->kind, relaxed) & (MUTEX_GLIBC_ONLY | MUTEX_TYPE_MASK))) &&
           LIKELY(stamp + 1 == generation);
}

/* In a forked child: leaves the mutex held if it has an owner, and with no waiters. */
static void rebuild(void *object)
{
    struct mutex *mutex = object;
    memset(mutex->state, 0, sizeof mutex->state);
    STORE(&mutex->condition_waiters, 0, relaxed);
    if (LOAD(&mutex->owner, relaxed))
        algorithm.try_lock(mutex->state);
}

static void take_ownership(struct mutex *mutex)
{
    STORE(&mutex->owner, current_tid(), relaxed);
    if (type_of(mutex) == PTHREAD_MUTEX_RECURSIVE)
        STORE(&mutex->depth, 1, relaxed);
}

static bool enter(void *object, struct deadline *deadline)
{
    struct mutex *mutex = object;
    if (!algorithm.lock(mutex->state, deadline))
        return false;
    take_ownership(mutex);
    return true;
}

static int reenter(struct mutex *mutex)
{
    uint32_t depth = LOAD(&mutex->depth, relaxed);
    if (depth == UINT_MAX)
        return EAGAIN;
    STORE(&mutex->depth, depth + 1, relaxed);
    return 0;
}

static OUT_OF_LINE int trylock_any(pthread_mutex_t *object)
{
    if (stays_with_glibc(object))
        return glibc.pthread_mutex_trylock(object);
    struct mutex *mutex = ours(object);
    adopt(&mutex->stamp, rebuild, mutex);
    if (type_of(mutex) == PTHREAD_MUTEX_RECURSIVE && is_mine(mutex))
        return reenter(mutex);
    if (!algorithm.try_lock(mutex->state))
        return EBUSY;
    take_ownership(mutex);
    return 0;
}

static OUT_OF_LINE int clocklock(pthread_mutex_t *object, clockid_t clock,
                                 const struct timespec *until)
{
    if (stays_with_glibc(object))
        return until ? glibc.pthread_mutex_clocklock(object, clock, until)
                     : glibc.pthread_mutex_lock(object);
    if (!clock_is_supported(clock))
        return EINVAL;
    struct mutex *mutex = ours(object);
    if (type_of(mutex) == PTHREAD_MUTEX_ERRORCHECK && is_mine(mutex))
        return EDEADLK;
    int result = trylock_any(object);
    if (result != EBUSY)
        return result;
    return time_is_valid(until) ? acquire_by(enter, mutex, clock, until) : EINVAL;
}

/* Unlocking a free normal mutex does no harm in glibc, so it must not reach the algorithm. */
ALWAYS_INLINE int leave(void (*unlock)(void *), struct mutex *mutex)
{
    if (LIKELY(LOAD(&mutex->owner, relaxed))) {
        STORE(&mutex->owner, 0, relaxed);
        unlock(mutex->state);
    }
    return 0;
}

static OUT_OF_LINE int unlock_any(pthread_mutex_t *object)
{
    if (stays_with_glibc(object))
        return glibc.pthread_mutex_unlock(object);
    struct mutex *mutex = ours(object);
    adopt(&mutex->stamp, rebuild, mutex);
    if (checks_owner(mutex) && !is_mine(mutex))
        return EPERM;
    if (type_of(mutex) == PTHREAD_MUTEX_RECURSIVE) {
        uint32_t depth = LOAD(&mutex->depth, relaxed) - 1;
        STORE(&mutex->depth, depth, relaxed);
        if (depth > 0)
            return 0;
    }
    return leave(algorithm.unlock, mutex);
}

ALWAYS_INLINE int trylock_with(bool (*try_lock)(void *), pthread_mutex_t *object)
{
    struct mutex *mutex = ours(object);
    if (UNLIKELY(!is_plain(mutex)))
        return trylock_any(object);
    if (UNLIKELY(!try_lock(mutex->state)))
        return EBUSY;
    STORE(&mutex->owner, current_tid(), relaxed);
    return 0;
}

ALWAYS_INLINE int lock_with(bool (*try_lock)(void *), pthread_mutex_t *object)
{
    struct mutex *mutex = ours(object);
    if (UNLIKELY(!is_plain(mutex)))
        return clocklock(object, CLOCK_MONOTONIC, NULL);
    if (UNLIKELY(!try_lock(mutex->state)))
        return acquire_by(enter, mutex, CLOCK_MONOTONIC, NULL);
    STORE(&mutex->owner, current_tid(), relaxed);
    return 0;
}

ALWAYS_INLINE int unlock_with(void (*unlock)(void *), pthread_mutex_t *object)
{
    return LIKELY(is_plain(ours(object))) ? leave(unlock, ours(object)) : unlock_any(object);
}

/* A call costs as much as an uncontended lock. So each algorithm gets its own copy of the three
 * busiest functions, into which the linker can inline it. */
#define COPY(verb, symbol, function)                              \
    static FLATTENED int verb##_##symbol(pthread_mutex_t *object) \
    {                                                             \
        return verb##_with(mutex_##symbol##_##function, object);  \
    }
#define MUTEX_ALGORITHM(symbol)             \
    DECLARE_MUTEX_FUNCTIONS(mutex_##symbol) \
    COPY(trylock, symbol, try_lock) COPY(lock, symbol, try_lock) COPY(unlock, symbol, unlock)
#include "shim/interpose/replaced/mutexes.def"

static const struct copy {
    const struct mutex_algorithm *algorithm;
    int (*trylock)(pthread_mutex_t *), (*lock)(pthread_mutex_t *), (*unlock)(pthread_mutex_t *);
} copies[] = {
#define MUTEX_ALGORITHM(symbol) {&mutex_##symbol, trylock_##symbol, lock_##symbol, unlock_##symbol},
#include "shim/interpose/replaced/mutexes.def"
};

/* A mutex cannot be destroyed while a condition waiter is going to relock it. glibc's own wait
 * keeps the waiter in the mutex's count of users; the caller holds the mutex, which guards that
 * count. */
static void count_condition_waiter(pthread_mutex_t *object, int change)
{
    struct mutex *mutex = ours(object);
    if (!stays_with_glibc(object)) {
        adopt(&mutex->stamp, rebuild, mutex);
        FETCH_ADD(&mutex->condition_waiters, (uint32_t)change, relaxed);
    } else if (!(mutex_kind(object) & MUTEX_ROBUST)) {
        FETCH_ADD(&mutex->glibc_users, (uint32_t)change, relaxed);
    }
}

int mutex_leave_for_wait(pthread_mutex_t *mutex)
{
    count_condition_waiter(mutex, 1);
    int result = unlock_with(algorithm.unlock, mutex);
    if (result != 0)
        count_condition_waiter(mutex, -1);
    return result;
}

int mutex_return_from_wait(pthread_mutex_t *mutex)
{
    int result = lock_with(algorithm.try_lock, mutex);
    count_condition_waiter(mutex, -1);
    return result;
}

static int init(pthread_mutex_t *object, const pthread_mutexattr_t *attributes)
{
    int result = 0;
    if (attributes)
        result = glibc.pthread_mutex_init(object, attributes);
    else
        memset(object, 0, sizeof(pthread_mutex_t));
    if (result == 0 && !stays_with_glibc(object))
        STORE(&ours(object)->stamp, fork_count(), relaxed);
    return result;
}

static int destroy(pthread_mutex_t *object)
{
    if (stays_with_glibc(object))
        return glibc.pthread_mutex_destroy(object);
    struct mutex *mutex = ours(object);
    adopt(&mutex->stamp, rebuild, mutex);
    if (LOAD(&mutex->owner, relaxed) || LOAD(&mutex->condition_waiters, relaxed))
        return EBUSY;
    STORE(&mutex->stamp, 0, relaxed); /* glibc counts users there, should it be destroyed again */
    STORE(&mutex->kind, MUTEX_DESTROYED, relaxed);
    return 0;
}

void replace_mutex(struct sync_calls *calls, const struct mutex_algorithm *choice)
{
    const struct copy *copy = copies;
    while (copy->algorithm != choice)
        copy++;
    algorithm = *choice;
    calls->pthread_mutex_init = init;
    calls->pthread_mutex_destroy = destroy;
    calls->pthread_mutex_lock = copy->lock;
    calls->pthread_mutex_trylock = copy->trylock;
    calls->pthread_mutex_clocklock = clocklock;
    calls->pthread_mutex_unlock = copy->unlock;
}
