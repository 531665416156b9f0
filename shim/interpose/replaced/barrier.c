/* POSIX's barrier on any algorithm: more threads than its count, destroy straight after a wait, and
 * fork. */
#include "shim/algorithms/base/semaphore.h"
#include "shim/interpose/replaced/rules.h"

/* The fields of `header`. glibc keeps its round there, which never has the top bit set. */
#define REPLACED UINT32_C(0x80000000)
enum {
    COUNT_MASK = (1 << 23) - 1, /* more threads than Linux allows, so larger counts act the same */
    FORKS_SHIFT = 23,           /* the low bits of a fork stamp, as no more fit */
    FORKS_MASK = 0xff,
};

struct barrier {
    struct semaphore permits; /* lets in `count` threads at a time, and tells when all have left */
    _Atomic uint32_t header;
    uint64_t state[BARRIER_STATE_BYTES / sizeof(uint64_t)];
};

_Static_assert(sizeof(struct barrier) <= BARRIER_TAG_OFFSET, "a barrier must leave the tag alone");

static struct barrier_algorithm algorithm;

static uint32_t header_for(uint32_t count)
{
    return REPLACED | (fork_count() & FORKS_MASK) << FORKS_SHIFT | count;
}

static void reset(struct barrier *barrier, uint32_t count)
{
    memset(barrier->state, 0, sizeof barrier->state);
    STORE(&barrier->permits.count, (int32_t)count, relaxed);
    STORE(&barrier->header, header_for(count), release); /* pairs with count_of() */
}

/* Returns 0 for a barrier that stays with glibc. In a child, the parent's waiters are forgotten
 * first. */
static uint32_t count_of(struct barrier *barrier)
{
    uint32_t header = LOAD(&barrier->header, acquire); /* pairs with reset() */
    if (!(header & REPLACED))
        return 0;
    uint32_t count = header & COUNT_MASK;
    if (UNLIKELY(header != header_for(count))) {
        struct wait_queue *queue = wait_queue_lock(&barrier->header, QUEUE_FOR_THREADS);
        if (LOAD(&barrier->header, relaxed) == header)
            reset(barrier, count);
        wait_queue_unlock(queue);
    }
    return count;
}

static int init(pthread_barrier_t *object, const pthread_barrierattr_t *attributes, unsigned count)
{
    int result = glibc.pthread_barrier_init(object, attributes, count);
    int shared = PTHREAD_PROCESS_PRIVATE;
    if (attributes)
        pthread_barrierattr_getpshared(attributes, &shared);
    if (result == 0 && shared == PTHREAD_PROCESS_PRIVATE)
        reset((struct barrier *)object, count < COUNT_MASK ? count : COUNT_MASK);
    return result;
}

static int arrive(pthread_barrier_t *object)
{
    struct barrier *barrier = (struct barrier *)object;
    uint32_t count = count_of(barrier);
    if (count == 0)
        return glibc.pthread_barrier_wait(object);
    P(&barrier->permits, FOREVER);
    bool serial = algorithm.wait(barrier->state, count);
    V(&barrier->permits);
    return serial ? PTHREAD_BARRIER_SERIAL_THREAD : 0;
}

/* Takes every permit, so it waits for the threads that are still on their way out. */
static int destroy(pthread_barrier_t *object)
{
    struct barrier *barrier = (struct barrier *)object;
    uint32_t count = count_of(barrier);
    if (count == 0)
        return glibc.pthread_barrier_destroy(object);
    for (uint32_t i = 0; i < count; i++)
        P(&barrier->permits, FOREVER);
    reset(barrier, count); /* glibc's can be destroyed twice */
    return 0;
}

void replace_barrier(struct sync_calls *calls, const struct barrier_algorithm *choice)
{
    algorithm = *choice;
    calls->pthread_barrier_init = init;
    calls->pthread_barrier_wait = arrive;
    calls->pthread_barrier_destroy = destroy;
}
