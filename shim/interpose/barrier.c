/* A barrier is found by address. Its spare bytes hold its count instead of a tag, so that a forked
 * child, which did not see it initialized, can still count its rounds. */
#include "shim/interpose/entry.h"
#include "shim/record/events/barriers.h"

#define PRIVATE_MARK UINT64_C(0x6c6b736300000000)

static struct object barrier_object(pthread_barrier_t *barrier)
{
    return (struct object){barrier, NULL, TRACE_BARRIER};
}

static struct lock_facts describe(void *barrier)
{
    uint64_t note = *tag_at(barrier, BARRIER_TAG_OFFSET);
    if (note >> 32 != PRIVATE_MARK >> 32)
        return (struct lock_facts){.traits = TRACE_PROCESS_SHARED};
    return (struct lock_facts){.initial = (uint32_t)note};
}

static int block(void *barrier, struct time_limit limit)
{
    (void)limit;
    return chosen.pthread_barrier_wait(barrier);
}

static const struct primitive primitive = {.describe = describe, .block = block};

EXPORT int pthread_barrier_init(pthread_barrier_t *barrier, const pthread_barrierattr_t *attributes,
                                unsigned count)
{
    bool records = shim_records();
    int result = chosen.pthread_barrier_init(barrier, attributes, count);
    if (!records || result != 0)
        return result;
    int shared = PTHREAD_PROCESS_PRIVATE;
    if (attributes)
        pthread_barrierattr_getpshared(attributes, &shared);
    *tag_at(barrier, BARRIER_TAG_OFFSET) = shared ? 0 : PRIVATE_MARK | count;
    struct object object = barrier_object(barrier);
    record_init(&object, (struct lock_facts){shared ? TRACE_PROCESS_SHARED : 0U, count}, CALLER);
    return 0;
}

EXPORT int pthread_barrier_destroy(pthread_barrier_t *barrier)
{
    struct object object = barrier_object(barrier);
    struct trace_lock *lock = shim_records() ? record_destroy(&object, NULL, CALLER) : NULL;
    return record_destroyed(&object, lock, chosen.pthread_barrier_destroy(barrier));
}

EXPORT int pthread_barrier_wait(pthread_barrier_t *barrier)
{
    if (!shim_records())
        return chosen.pthread_barrier_wait(barrier);
    return record_barrier_wait(
        &(struct request){&primitive, barrier_object(barrier), TRACE_FOREVER, NO_LIMIT, CALLER});
}
