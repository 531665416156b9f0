/* POSIX's read-write lock on any algorithm: repeated read locks, tries, time limits and fork. */
#include "shim/interpose/replaced/read_holds.h"
#include "shim/interpose/replaced/rules.h"

/* A pthread_rwlock_t, as glibc's initializers leave it. `writer` and `writers` are relaxed: they
 * choose among results, and the algorithm does the excluding. */
struct rwlock {
    uint32_t state[RWLOCK_STATE_BYTES / sizeof(uint32_t)];
    _Atomic int writer;
    int shared;
    reader_word readers;
    uint64_t tag;
    /* In units of ONE_WRITER, above glibc's flags: the threads that hold the write lock or want it.
     * It is kept only for an algorithm that has no tries of its own. */
    _Atomic uint32_t writers;
    fork_stamp stamp; /* padding to glibc, so it may start as anything: that only costs a rebuild */
};

_Static_assert(offsetof(struct rwlock, writer) == RWLOCK_WRITER_OFFSET &&
                   offsetof(struct rwlock, shared) == RWLOCK_SHARED_OFFSET &&
                   offsetof(struct rwlock, tag) == RWLOCK_TAG_OFFSET &&
                   sizeof(struct rwlock) == sizeof(pthread_rwlock_t),
               "a rwlock must keep glibc's fields and leave the tag alone");

enum { ONE_WRITER = 4 };

static struct rwlock_algorithm algorithm;

static bool has_readers(struct rwlock *lock)
{
    return reader_count(LOAD(&lock->readers, relaxed)) > 0;
}

/* Relaxed: the phase cannot change while the caller holds a read lock. */
static uint32_t phase_of(struct rwlock *lock)
{
    return read_phase(LOAD(&lock->readers, relaxed));
}

static bool has_writers(struct rwlock *lock)
{
    return LOAD(&lock->writers, relaxed) >= ONE_WRITER;
}

static void count_writer(struct rwlock *lock, int change)
{
    if (!algorithm.try_write)
        FETCH_ADD(&lock->writers, (uint32_t)(change * ONE_WRITER), relaxed);
}

/* In a forked child: leaves the lock held as it was, and with no waiters. */
static void rebuild(void *object)
{
    struct rwlock *lock = object;
    if (algorithm.count_readers)
        algorithm.count_readers(lock->state, &lock->readers);
    uint64_t readers = EXCHANGE(&lock->readers, 0, relaxed) & ~RWLOCK_FLAGS;
    memset(lock->state, 0, sizeof lock->state);
    FETCH_AND(&lock->writers, ONE_WRITER - 1, relaxed);
    if (LOAD(&lock->writer, relaxed)) {
        count_writer(lock, 1);
        algorithm.write_lock(lock->state, &lock->readers, FOREVER);
    } else if (reader_count(readers) > 0) {
        algorithm.read_lock(lock->state, &lock->readers, FOREVER);
    }
    STORE(&lock->readers, (LOAD(&lock->readers, relaxed) & RWLOCK_FLAGS) | readers, relaxed);
}

static struct rwlock *ours(pthread_rwlock_t *object)
{
    struct rwlock *lock = (struct rwlock *)object;
    adopt(&lock->stamp, rebuild, lock);
    return lock;
}

/* These two note a lock that was taken, and return `taken`. */
static bool note_read(struct rwlock *lock, bool taken)
{
    if (taken)
        read_holds_add(lock, phase_of(lock));
    return taken;
}

static bool note_write(struct rwlock *lock, bool taken)
{
    if (taken)
        STORE(&lock->writer, current_tid(), relaxed);
    return taken;
}

static bool read_again(struct rwlock *lock)
{
    return read_holds_contain(lock, phase_of(lock)) && readers_join(&lock->readers);
}

static bool enter_to_read(void *object, struct deadline *deadline)
{
    struct rwlock *lock = object;
    return note_read(lock, read_again(lock) ||
                               algorithm.read_lock(lock->state, &lock->readers, deadline));
}

static bool enter_to_write(void *object, struct deadline *deadline)
{
    struct rwlock *lock = object;
    count_writer(lock, 1);
    bool taken = algorithm.write_lock(lock->state, &lock->readers, deadline);
    if (!taken)
        count_writer(lock, -1);
    return note_write(lock, taken);
}

/* An algorithm that may not wait also fails when another reader is passing through one of its
 * semaphores. Only a writer is a reason to refuse. */
static OUT_OF_LINE bool emulate_try_read(struct rwlock *lock)
{
    for (unsigned attempt = 0; !LOAD(&lock->writer, relaxed); attempt++) {
        if (enter_to_read(lock, NO_WAIT))
            return true;
        bool writer_waits = has_writers(lock);
        if (!(writer_waits && algorithm.readers_queue) &&
            note_read(lock, readers_join(&lock->readers)))
            return true;
        if (writer_waits)
            break;
        back_off(attempt);
    }
    return false;
}

/* Likewise, two writers can each take one semaphore and fail on the other's. */
static OUT_OF_LINE bool emulate_try_write(struct rwlock *lock)
{
    for (unsigned attempt = 0; !LOAD(&lock->writer, relaxed) && !has_readers(lock); attempt++) {
        if (enter_to_write(lock, NO_WAIT))
            return true;
        if (has_writers(lock))
            break;
        back_off(attempt);
    }
    return false;
}

static bool try_to_read(struct rwlock *lock)
{
    if (!algorithm.try_read)
        return emulate_try_read(lock);
    return note_read(lock, algorithm.try_read(lock->state, &lock->readers) || read_again(lock));
}

static bool try_to_write(struct rwlock *lock)
{
    if (!algorithm.try_write)
        return emulate_try_write(lock);
    return note_write(lock, algorithm.try_write(lock->state, &lock->readers));
}

static int tryrdlock(pthread_rwlock_t *object)
{
    if (rwlock_is_shared(object))
        return glibc.pthread_rwlock_tryrdlock(object);
    return try_to_read(ours(object)) ? 0 : EBUSY;
}

static int trywrlock(pthread_rwlock_t *object)
{
    if (rwlock_is_shared(object))
        return glibc.pthread_rwlock_trywrlock(object);
    return try_to_write(ours(object)) ? 0 : EBUSY;
}

/* A lock that can be had at once is granted however late it is. */
static OUT_OF_LINE int acquire(struct rwlock *lock, bool (*enter)(void *, struct deadline *),
                               bool (*attempt)(struct rwlock *), clockid_t clock,
                               const struct timespec *until)
{
    if (!time_is_valid(until) || !clock_is_supported(clock))
        return EINVAL;
    if (LOAD(&lock->writer, relaxed) == current_tid())
        return EDEADLK;
    return acquire_by(enter, lock, clock, until) == 0 || attempt(lock) ? 0 : ETIMEDOUT;
}

static int clockrdlock(pthread_rwlock_t *object, clockid_t clock, const struct timespec *until)
{
    return rwlock_is_shared(object)
               ? glibc.pthread_rwlock_clockrdlock(object, clock, until)
               : acquire(ours(object), enter_to_read, try_to_read, clock, until);
}

static int clockwrlock(pthread_rwlock_t *object, clockid_t clock, const struct timespec *until)
{
    return rwlock_is_shared(object)
               ? glibc.pthread_rwlock_clockwrlock(object, clock, until)
               : acquire(ours(object), enter_to_write, try_to_write, clock, until);
}

static FLATTENED int rdlock(pthread_rwlock_t *object)
{
    if (UNLIKELY(rwlock_is_shared(object)))
        return glibc.pthread_rwlock_rdlock(object);
    struct rwlock *lock = ours(object);
    if (algorithm.try_read && try_to_read(lock))
        return 0;
    return acquire(lock, enter_to_read, try_to_read, CLOCK_MONOTONIC, NULL);
}

static int wrlock(pthread_rwlock_t *object)
{
    if (UNLIKELY(rwlock_is_shared(object)))
        return glibc.pthread_rwlock_wrlock(object);
    struct rwlock *lock = ours(object);
    if (algorithm.try_write && try_to_write(lock))
        return 0;
    return acquire(lock, enter_to_write, try_to_write, CLOCK_MONOTONIC, NULL);
}

/* Any thread may unlock. Unlocking a free one must not reach the algorithm. */
static FLATTENED int unlock(pthread_rwlock_t *object)
{
    if (UNLIKELY(rwlock_is_shared(object)))
        return glibc.pthread_rwlock_unlock(object);
    struct rwlock *lock = ours(object);
    if (LOAD(&lock->writer, relaxed)) {
        STORE(&lock->writer, 0, relaxed);
        count_writer(lock, -1);
        algorithm.write_unlock(lock->state, &lock->readers);
    } else if (has_readers(lock)) {
        read_holds_remove(lock, phase_of(lock));
        algorithm.read_unlock(lock->state, &lock->readers);
    }
    return 0;
}

static int init(pthread_rwlock_t *object, const pthread_rwlockattr_t *attributes)
{
    int result = glibc.pthread_rwlock_init(object, attributes);
    if (result == 0 && !rwlock_is_shared(object))
        STORE(&((struct rwlock *)object)->stamp, fork_count(), relaxed);
    return result;
}

/* glibc's destroy does nothing, which suits ours too. */
void replace_rwlock(struct sync_calls *calls, const struct rwlock_algorithm *choice)
{
    algorithm = *choice;
    calls->pthread_rwlock_init = init;
    calls->pthread_rwlock_rdlock = rdlock;
    calls->pthread_rwlock_tryrdlock = tryrdlock;
    calls->pthread_rwlock_clockrdlock = clockrdlock;
    calls->pthread_rwlock_wrlock = wrlock;
    calls->pthread_rwlock_trywrlock = trywrlock;
    calls->pthread_rwlock_clockwrlock = clockwrlock;
    calls->pthread_rwlock_unlock = unlock;
}
