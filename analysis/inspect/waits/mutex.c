/* pthread mutexes of every kind, which include the loader's locks. */
#include <linux/futex.h>

#include "analysis/inspect/waits/rows.h"

/* The start of glibc's pthread_mutex_t. */
struct mutex {
    uint32_t word, recursions, owner, users, kind;
};

enum { RECURSIVE = 1, TYPE_BITS = 3, ROBUST = 16, INHERITS = 32, PROTECTS = 64, KIND_BITS = 0x3f3 };
enum { CONTENDED = 2, PRIORITY_SHIFT = 19 };

static bool read_mutex(const struct inferior *inferior, uint64_t address, struct mutex *mutex)
{
    return address % sizeof(uint32_t) == 0 &&
           memory_read(inferior, address, mutex, sizeof *mutex) &&
           !(mutex->kind & ~(uint32_t)KIND_BITS);
}

/* Robust and priority-inheriting mutexes keep their owner in the futex word, for the kernel. */
static uint32_t owner_of(const struct mutex *mutex)
{
    uint32_t owner =
        mutex->kind & (ROBUST | INHERITS) ? mutex->word & FUTEX_TID_MASK : mutex->owner;
    return owner < MOST_TID ? owner : 0;
}

static bool is_held(const struct mutex *mutex)
{
    bool counts =
        mutex->kind & (ROBUST | INHERITS | PROTECTS) || (mutex->kind & TYPE_BITS) == RECURSIVE;
    return mutex->word && owner_of(mutex) && mutex->users && mutex->users < MOST_TID &&
           counts == (mutex->recursions != 0);
}

bool looks_like_mutex(const struct inferior *inferior, uint64_t address)
{
    struct mutex mutex;
    return read_mutex(inferior, address, &mutex) && mutex.users && mutex.users < MOST_TID &&
           mutex.owner < MOST_TID;
}

static bool waits_as_for(const struct futex *futex, const struct mutex *mutex)
{
    if (mutex->kind & INHERITS)
        return futex->command != FUTEX_WAIT && futex->command != FUTEX_WAIT_BITSET;
    if (mutex->kind & ROBUST)
        return futex->value & FUTEX_WAITERS;
    return (futex->value & ((1U << PRIORITY_SHIFT) - 1)) == CONTENDED;
}

bool is_mutex_wait(const struct evidence *evidence, struct found_wait *wait)
{
    const struct inferior *inferior = evidence->inferior;
    bool named = is_inside(evidence, "pthread_mutex_*lock*") || is_inside(evidence, "mtx_*lock");
    /* When the kernel finds a cycle of priority-inheriting mutexes, or that the owner has ended,
     * glibc waits for ever on a zero in its own frame. The mutex is then not known. */
    struct mutex mutex;
    if (!read_mutex(inferior, wait->address, &mutex) || !waits_as_for(&evidence->futex, &mutex))
        return named;
    wait->owner = owner_of(&mutex);
    /* A condition wait takes its mutex again through functions that are not exported. */
    bool relocks =
        is_inside(evidence, "pthread_cond_*wait*") && is_inside(evidence, "lll_lock_wait");
    return named || relocks ||
           (is_held(&mutex) && !is_inside(evidence, "lll_lock_wait_private") &&
            !is_inside(evidence, "pthread_rwlock_*"));
}

bool is_loader_wait(const struct evidence *evidence, struct found_wait *wait)
{
    const struct loaded_module *home = module_at(evidence->inferior, wait->address);
    if (!home || home->role != MODULE_LOADER)
        return false;
    /* They lie side by side, in this order. */
    static const char *const locks[] = {"the loader's lock", "the loader's list lock",
                                        "the loader's TLS lock"};
    size_t index = 0, size = evidence->inferior->processor->mutex_size;
    struct mutex before;
    while (index + 1 < COUNT_OF(locks) &&
           read_mutex(evidence->inferior, wait->address - (index + 1) * size, &before) &&
           before.kind == RECURSIVE)
        index++;
    wait->description = locks[index];
    return is_mutex_wait(evidence, wait);
}
