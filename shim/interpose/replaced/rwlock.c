/* POSIX's read-write lock on any algorithm: repeated read locks, tries, time limits and fork. */
#include "shim/interpose/replaced/rules.h"

/* A pthread_rwlock_t, as glibc's initializers leave it. `writer` and `writers` are relaxed: they
 * choose among results, and the algorithm does the excluding. */
struct rwlock {
    uint32_t state[RWLOCK_STATE_BYTES / sizeof(uint32_t)];
    _Atomic int writer;
    int shared;
    reader_count readers;
    _Atomic uint32_t writers; /* that hold it or want it */
    uint64_t tag;
    uint32_t flags;
    fork_stamp stamp; /* padding to glibc, so it may start as anything: that only costs a rebuild */
};

_Static_assert(offsetof(struct rwlock, writer) == RWLOCK_WRITER_OFFSET &&
                   offsetof(struct rwlock, shared) == RWLOCK_SHARED_OFFSET &&
                   offsetof(struct rwlock, tag) == RWLOCK_TAG_OFFSET &&
                   sizeof(struct rwlock) == sizeof(pthread_rwlock_t),
               "a rwlock must keep glibc's fields and leave the tag alone");

enum { READS_REMEMBERED = 8 };

/* The read locks that this thread holds. It may err toward holding one, which lets the thread pass
 * a waiting writer but never one that is in. */
static _Thread_local struct {
    const struct rwlock *locks[READS_REMEMBERED];
    uint32_t remembered, forgotten;
} reads;

static struct rwlock_algorithm algorithm;

static void remember_read(const struct rwlock *lock)
{
    if (reads.remembered < READS_REMEMBERED)
        reads.locks[reads.remembered++] = lock;
    else
        reads.forgotten++;
}

static const struct rwlock **find_read(const struct rwlock *lock)
{
    for (uint32_t i = 0; i < reads.remembered; i++)
        if (reads.locks[i] == lock)
            return &reads.locks[i];
    return NULL;
}

static void forget_read(const struct rwlock *lock)
{
    const struct rwlock **entry = find_read(lock);
    if (entry)
        *entry = reads.locks[--reads.remembered];
    else if (reads.forgotten > 0)
        reads.forgotten--;
}

/* In a forked child: leaves the lock held as it was, and with no waiters. */
static void rebuild(void *object)
{
    struct rwlock *lock = object;
    bool written = LOAD(&lock->writer, relaxed) != 0;
    uint32_t readers = EXCHANGE(&lock->readers, 0, relaxed);
    memset(lock->state, 0, sizeof lock->state);
    STORE(&lock->writers, written, relaxed);
    if (written) {
        algorithm.write_lock(lock->state, &lock->readers, FOREVER);
    } else if (readers > 0) {
        algorithm.read_lock(lock->state, &lock->readers, FOREVER);
        STORE(&lock->readers, readers, relaxed);
    }
}

static struct rwlock *ours(pthread_rwlock_t *object)
{
    struct rwlock *lock = (struct rwlock *)object;
    adopt(&lock->stamp, rebuild, lock);
    return lock;
}

static bool enter_to_read(void *object, struct deadline *deadline)
{
    struct rwlock *lock = object;
    bool repeated = reads.forgotten > 0 || find_read(lock);
    if (!(repeated && readers_join(&lock->readers)) &&
        !algorithm.read_lock(lock->state, &lock->readers, deadline))
        return false;
    remember_read(lock);
    return true;
}

static bool enter_to_write(void *object, struct deadline *deadline)
{
    struct rwlock *lock = object;
    FETCH_ADD(&lock->writers, 1, relaxed);
    if (!algorithm.write_lock(lock->state, &lock->readers, deadline)) {
        FETCH_SUB(&lock->writers, 1, relaxed);
        return false;
    }
    STORE(&lock->writer, current_tid(), relaxed);
    return true;
}

/* An algorithm that may not wait also fails when another reader is passing through one of its
 * semaphores. Only a writer is a reason to refuse. */
static int try_to_read(struct rwlock *lock)
{
    for (unsigned attempt = 0; !LOAD(&lock->writer, relaxed); attempt++) {
        if (enter_to_read(lock, NO_WAIT))
            return 0;
        bool writer_waits = LOAD(&lock->writers, relaxed) > 0;
        if (!(writer_waits && algorithm.readers_queue) && readers_join(&lock->readers)) {
            remember_read(lock);
            return 0;
        }
        if (writer_waits)
            break;
        back_off(attempt);
    }
    return EBUSY;
}

/* Likewise, two writers can each take one semaphore and fail on the other's. */
static int try_to_write(struct rwlock *lock)
{
    for (unsigned attempt = 0;; attempt++) {
        if (LOAD(&lock->writer, relaxed) || LOAD(&lock->readers, relaxed) > 0)
            return EBUSY;
        if (enter_to_write(lock, NO_WAIT))
            return 0;
        if (LOAD(&lock->writers, relaxed) > 0)
            return EBUSY;
        back_off(attempt);
    }
}

static int tryrdlock(pthread_rwlock_t *object)
{
    return rwlock_is_shared(object) ? glibc.pthread_rwlock_tryrdlock(object)
                                    : try_to_read(ours(object));
}

static int trywrlock(pthread_rwlock_t *object)
{
    return rwlock_is_shared(object) ? glibc.pthread_rwlock_trywrlock(object)
                                    : try_to_write(ours(object));
}

/* A lock that can be had at once is granted however late it is. */
static int acquire(struct rwlock *lock, bool (*enter)(void *, struct deadline *),
                   int (*attempt)(struct rwlock *), clockid_t clock, const struct timespec *until)
{
    if (!time_is_valid(until) || !clock_is_supported(clock))
        return EINVAL;
    if (LOAD(&lock->writer, relaxed) == current_tid())
        return EDEADLK;
    return acquire_by(enter, lock, clock, until) == 0 || attempt(lock) == 0 ? 0 : ETIMEDOUT;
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

static int rdlock(pthread_rwlock_t *object)
{
    return rwlock_is_shared(object) ? glibc.pthread_rwlock_rdlock(object)
                                    : clockrdlock(object, CLOCK_MONOTONIC, NULL);
}

static int wrlock(pthread_rwlock_t *object)
{
    return rwlock_is_shared(object) ? glibc.pthread_rwlock_wrlock(object)
                                    : clockwrlock(object, CLOCK_MONOTONIC, NULL);
}

/* Any thread may unlock. Unlocking a free one must not reach the algorithm. */
static int unlock(pthread_rwlock_t *object)
{
    if (rwlock_is_shared(object))
        return glibc.pthread_rwlock_unlock(object);
    struct rwlock *lock = ours(object);
    if (LOAD(&lock->writer, relaxed)) {
        STORE(&lock->writer, 0, relaxed);
        FETCH_SUB(&lock->writers, 1, relaxed);
        algorithm.write_unlock(lock->state, &lock->readers);
    } else if (LOAD(&lock->readers, relaxed) > 0) {
        forget_read(lock);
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
