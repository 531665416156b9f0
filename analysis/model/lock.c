/* What a lock is called, what ran it, and what it was used as. */
#include <string.h>

#include "analysis/base/memory.h"
#include "analysis/model/model.h"

const char *type_name(enum trace_type type)
{
    static const char *const names[TRACE_TYPES] = {
        [TRACE_MUTEX] = "mutex",     [TRACE_RWLOCK] = "rwlock",     [TRACE_SEMAPHORE] = "semaphore",
        [TRACE_BARRIER] = "barrier", [TRACE_SPINLOCK] = "spinlock", [TRACE_CONDITION] = "condition",
    };
    return names[type];
}

static const char *chosen_algorithm(const struct lock *lock)
{
    bool replaceable = lock->type < COUNT_OF(lock->model->algorithms);
    return replaceable ? lock->model->algorithms[lock->type] : "native";
}

const char *lock_native_reason(const struct lock *lock)
{
    unsigned traits = lock->site->traits;
    if (strcmp(chosen_algorithm(lock), "native") == 0)
        return NULL;
    /* glibc marks every robust mutex as process-shared, so that comes last. */
    if (traits & TRACE_ROBUST)
        return "robust";
    if (traits & TRACE_PRIORITY_INHERIT)
        return "priority-inheriting";
    if (traits & TRACE_PRIORITY_PROTECT)
        return "priority-protected";
    return traits & TRACE_PROCESS_SHARED ? "process-shared" : NULL;
}

const char *lock_algorithm(const struct lock *lock)
{
    return lock_native_reason(lock) ? "native" : chosen_algorithm(lock);
}

bool lock_is_held_kind(const struct lock *lock)
{
    const unsigned usage = TRACE_POSTED_BY_TAKER | TRACE_HANDED_OVER | TRACE_POSTED_UNDER_GUARD;
    if (lock->type == TRACE_SEMAPHORE)
        return (lock->flags & usage) == TRACE_POSTED_BY_TAKER;
    return lock->type != TRACE_BARRIER && lock->type != TRACE_CONDITION;
}

bool lock_is_idle_kind(const struct lock *lock)
{
    if (lock->type != TRACE_SEMAPHORE)
        return lock->type == TRACE_CONDITION;
    return lock->flags & TRACE_HANDED_OVER ||
           (lock->initial == 0 && !(lock->flags & TRACE_POSTED_BY_TAKER));
}
