#include "shim/platform/layout.h"

#include "shim/platform/next_definition.h"
#include "shim/platform/tid.h"

/* A library that wraps these calls must not see the probes. */
#define GLIBC(name) ((__typeof__(name) *)glibc_own_function(#name))

enum { SPARE_BYTE = 0xa5, TAG_BYTES = 8 };

struct probed_layouts probed_layouts;

/* The one bit in which two objects differ. Its mask is 0 if there is not exactly one. */
static struct layout_flag only_difference(const void *first, const void *second, size_t size)
{
    struct layout_flag flag = {0};
    int bits = 0;
    for (size_t i = 0; i < size; i++) {
        unsigned char mask = ((const unsigned char *)first)[i] ^ ((const unsigned char *)second)[i];
        bits += __builtin_popcount(mask);
        if (mask)
            flag = (struct layout_flag){(unsigned char)i, mask};
    }
    return bits == 1 ? flag : (struct layout_flag){0};
}

static struct layout_flag condition_flag(int shared, clockid_t clock)
{
    pthread_cond_t plain = PTHREAD_COND_INITIALIZER, flagged = PTHREAD_COND_INITIALIZER;
    pthread_condattr_t attributes;
    GLIBC(pthread_condattr_init)(&attributes);
    GLIBC(pthread_condattr_setpshared)(&attributes, shared);
    GLIBC(pthread_condattr_setclock)(&attributes, clock);
    GLIBC(pthread_cond_init)(&flagged, &attributes);
    return only_difference(&plain, &flagged, sizeof plain);
}

bool condition_layout_probe(void)
{
    probed_layouts.condition_shared = condition_flag(PTHREAD_PROCESS_SHARED, CLOCK_REALTIME);
    probed_layouts.condition_monotonic = condition_flag(PTHREAD_PROCESS_PRIVATE, CLOCK_MONOTONIC);
    return probed_layouts.condition_shared.mask && probed_layouts.condition_monotonic.mask;
}

static bool probe_spinlock(void)
{
    pthread_spinlock_t spinlock;
    GLIBC(pthread_spin_init)(&spinlock, PTHREAD_PROCESS_PRIVATE);
    probed_layouts.free_spinlock = spinlock;
    return GLIBC(pthread_spin_trylock)(&spinlock) == 0 && spinlock_is_held(&spinlock) &&
           GLIBC(pthread_spin_unlock)(&spinlock) == 0 && !spinlock_is_held(&spinlock);
}

static void fill_tag(void *object, size_t offset)
{
    memset((char *)object + offset, SPARE_BYTE, TAG_BYTES);
}

static bool tag_is_intact(const void *object, size_t offset)
{
    char tag[TAG_BYTES];
    fill_tag(tag, 0);
    return memcmp((const char *)object + offset, tag, sizeof tag) == 0;
}

static bool check_mutex(void)
{
    pthread_mutex_t mutex;
    pthread_mutexattr_t attributes;
    GLIBC(pthread_mutexattr_init)(&attributes);
    GLIBC(pthread_mutexattr_setpshared)(&attributes, PTHREAD_PROCESS_SHARED);
    if (GLIBC(pthread_mutex_init)(&mutex, &attributes) != 0 ||
        (mutex_kind(&mutex) & MUTEX_GLIBC_ONLY) != MUTEX_SHARED)
        return false;

    pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    fill_tag(&recursive, MUTEX_TAG_OFFSET);
    return GLIBC(pthread_mutex_trylock)(&recursive) == 0 &&
           mutex_recursion_count(&recursive) == 1 && mutex_owner(&recursive) == current_tid() &&
           GLIBC(pthread_mutex_unlock)(&recursive) == 0 && mutex_owner(&recursive) == 0 &&
           tag_is_intact(&recursive, MUTEX_TAG_OFFSET);
}

static bool check_rwlock(void)
{
    pthread_rwlock_t rwlock;
    pthread_rwlockattr_t attributes;
    GLIBC(pthread_rwlockattr_init)(&attributes);
    GLIBC(pthread_rwlockattr_setpshared)(&attributes, PTHREAD_PROCESS_SHARED);
    if (GLIBC(pthread_rwlock_init)(&rwlock, &attributes) != 0 || !rwlock_is_shared(&rwlock) ||
        GLIBC(pthread_rwlock_init)(&rwlock, NULL) != 0 || rwlock_is_shared(&rwlock))
        return false;
    fill_tag(&rwlock, RWLOCK_TAG_OFFSET);
    return GLIBC(pthread_rwlock_trywrlock)(&rwlock) == 0 &&
           rwlock_writer(&rwlock) == current_tid() && GLIBC(pthread_rwlock_unlock)(&rwlock) == 0 &&
           tag_is_intact(&rwlock, RWLOCK_TAG_OFFSET);
}

static bool check_semaphore(void)
{
    sem_t sem;
    if (GLIBC(sem_init)(&sem, true, 0) != 0 || !sem_is_shared(&sem) ||
        GLIBC(sem_init)(&sem, false, 0) != 0 || sem_is_shared(&sem))
        return false;
    fill_tag(&sem, SEM_TAG_OFFSET);
    return GLIBC(sem_post)(&sem) == 0 && GLIBC(sem_trywait)(&sem) == 0 &&
           tag_is_intact(&sem, SEM_TAG_OFFSET);
}

/* Waiting at it would be a system call, so only its initialization is tried. */
static bool check_barrier(void)
{
    pthread_barrier_t barrier;
    fill_tag(&barrier, BARRIER_TAG_OFFSET);
    return GLIBC(pthread_barrier_init)(&barrier, NULL, 1) == 0 &&
           tag_is_intact(&barrier, BARRIER_TAG_OFFSET);
}

const char *layouts_probe(void)
{
    static const struct {
        const char *type;
        bool (*is_known)(void);
    } probes[] = {
        {"pthread_t", tid_probe},
        {"pthread_mutex_t", check_mutex},
        {"pthread_rwlock_t", check_rwlock},
        {"pthread_cond_t", condition_layout_probe},
        {"sem_t", check_semaphore},
        {"pthread_barrier_t", check_barrier},
        {"pthread_spinlock_t", probe_spinlock},
    };
    for (size_t i = 0; i < sizeof probes / sizeof *probes; i++)
        if (!probes[i].is_known())
            return probes[i].type;
    return NULL;
}
