/* What a lock is called, what ran it, and what it was used as. */
#include <string.h>

#include "analysis/base/memory.h"
#include "analysis/model/model.h"

const struct lock_type lock_types[TRACE_TYPES] = {
    [TRACE_MUTEX] = {"mutex", ROLE_LOCK, .has_turns = true},
    [TRACE_RWLOCK] = {"rwlock", ROLE_LOCK, .has_turns = true},
    [TRACE_SEMAPHORE] = {"semaphore", ROLE_UNKNOWN, .has_turns = true, .cancellable = true},
    [TRACE_BARRIER] = {"barrier", ROLE_OTHER, .has_turns = false},
    [TRACE_SPINLOCK] = {"spinlock", ROLE_LOCK, .has_turns = true},
    [TRACE_CONDITION] = {"condition", ROLE_SIGNAL, .cancellable = true},
    [TRACE_ONCE] = {"once", ROLE_LOCK, .has_turns = false},
    [TRACE_FUTEX] = {"futex", ROLE_UNKNOWN, .has_turns = false},
    [TRACE_STREAM] = {"stream", ROLE_LOCK, .has_turns = false},
    [TRACE_LOADER] = {"loader", ROLE_LOCK, .has_turns = false},
    [TRACE_FILE] = {"file", ROLE_LOCK, .has_turns = false},
    [TRACE_PIPE] = {"pipe", ROLE_SIGNAL, .cancellable = true},
};

const char *type_name(enum trace_type type)
{
    return lock_types[type].name;
}

static bool has_algorithm_option(const struct lock *lock)
{
    return lock->type < COUNT_OF(lock->model->algorithms) && !lock->sampled &&
           !(lock->site->traits & TRACE_GLIB);
}

bool lock_is_replaceable(const struct lock *lock)
{
    const unsigned left_to_glibc =
        TRACE_PROCESS_SHARED | TRACE_ROBUST | TRACE_PRIORITY_INHERIT | TRACE_PRIORITY_PROTECT;
    return has_algorithm_option(lock) && !(lock->site->traits & left_to_glibc);
}

static const char *chosen_algorithm(const struct lock *lock)
{
    return has_algorithm_option(lock) ? lock->model->algorithms[lock->type] : "native";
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

static enum lock_role semaphore_role(const struct lock *lock)
{
    if (lock->flags & TRACE_HANDED_OVER)
        return ROLE_SIGNAL;
    if (lock->flags & TRACE_POSTED_BY_TAKER)
        return lock->flags & TRACE_POSTED_UNDER_GUARD ? ROLE_OTHER : ROLE_LOCK;
    return lock->initial == 0 ? ROLE_SIGNAL : ROLE_OTHER;
}

enum lock_role lock_role(const struct lock *lock)
{
    if (lock->sampled) /* idle waits are not sampled */
        return ROLE_LOCK;
    if (lock->futex_role != ROLE_UNKNOWN)
        return lock->futex_role;
    return lock->type == TRACE_SEMAPHORE ? semaphore_role(lock) : lock_types[lock->type].role;
}

bool lock_is_held_kind(const struct lock *lock)
{
    return lock_role(lock) == ROLE_LOCK;
}

bool lock_is_idle_kind(const struct lock *lock)
{
    return lock_role(lock) == ROLE_SIGNAL || lock_role(lock) == ROLE_UNKNOWN;
}
