/* POSIX's unnamed, private semaphore on any algorithm: errno, cancellation, signals and fork. */
#include "shim/interpose/replaced/rules.h"

/* A sem_t, as glibc's sem_init leaves it. */
struct sem {
    struct {
        _Atomic int32_t value;
        _Atomic int32_t rest;
    } state;
    int shared;
    fork_stamp stamp;
};

_Static_assert(offsetof(struct sem, shared) == SEM_SHARED_OFFSET &&
                   offsetof(struct sem, shared) == (size_t)SEM_STATE_BYTES &&
                   sizeof(struct sem) <= SEM_TAG_OFFSET,
               "a semaphore must keep glibc's flag and leave the tag alone");

static struct sem_algorithm algorithm;

static int value_of(struct sem *sem)
{
    int32_t value = LOAD(&sem->state.value, relaxed);
    return value > 0 ? value : 0;
}

/* In a forked child: leaves the same value, and no waiters. */
static void rebuild(void *object)
{
    struct sem *sem = object;
    STORE(&sem->state.value, value_of(sem), relaxed);
    STORE(&sem->state.rest, 0, relaxed);
}

static void *state_of(sem_t *object)
{
    struct sem *sem = (struct sem *)object;
    adopt(&sem->stamp, rebuild, sem);
    return &sem->state;
}

static int fail(int error)
{
    errno = error;
    return -1;
}

static int init(sem_t *object, int shared, unsigned value)
{
    int status = glibc.sem_init(object, shared, value);
    if (status == 0 && !shared) {
        struct sem *sem = (struct sem *)object;
        STORE(&sem->state.value, (int32_t)value, relaxed);
        STORE(&sem->state.rest, 0, relaxed);
        STORE(&sem->stamp, fork_count(), relaxed);
    }
    return status;
}

static int trywait(sem_t *object)
{
    if (sem_is_shared(object))
        return glibc.sem_trywait(object);
    return algorithm.try_wait(state_of(object)) ? 0 : fail(EAGAIN);
}

static int take(sem_t *object, clockid_t clock, const struct timespec *until)
{
    if (!clock_is_supported(clock) || !time_is_valid(until))
        return fail(EINVAL);
    pthread_testcancel();
    struct deadline deadline = {until, clock, .interruptible = true, .cancellable = true};
    return algorithm.wait(state_of(object), &deadline) ? 0 : fail(deadline.error);
}

static int clockwait(sem_t *object, clockid_t clock, const struct timespec *until)
{
    return sem_is_shared(object) ? glibc.sem_clockwait(object, clock, until)
                                 : take(object, clock, until);
}

static int untimed_wait(sem_t *object)
{
    return sem_is_shared(object) ? glibc.sem_wait(object) : take(object, CLOCK_MONOTONIC, NULL);
}

static int post(sem_t *object)
{
    if (sem_is_shared(object))
        return glibc.sem_post(object);
    return algorithm.post(state_of(object)) ? 0 : fail(EOVERFLOW);
}

static int getvalue(sem_t *object, int *value)
{
    if (sem_is_shared(object))
        return glibc.sem_getvalue(object, value);
    *value = value_of((struct sem *)object);
    return 0;
}

/* glibc's destroy does nothing, which suits ours too. */
void replace_sem(struct sync_calls *calls, const struct sem_algorithm *choice)
{
    algorithm = *choice;
    calls->sem_init = init;
    calls->sem_wait = untimed_wait;
    calls->sem_trywait = trywait;
    calls->sem_clockwait = clockwait;
    calls->sem_post = post;
    calls->sem_getvalue = getvalue;
}
