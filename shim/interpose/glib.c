/* GMutex and GCond, which GLib builds on futexes. Its GRWLock and GRecMutex are pthread objects.
 *
 * The names are exported under a hidden version. The loader binds a program's references to it, but
 * dlsym() passes it over, so a program that looks for GLib that way is not deceived. Calls within
 * GLib do not come here, and show as futex calls. */
#include "shim/interpose/glib.h"

#include "shim/interpose/entry.h"
#include "shim/record/events/conditions.h"
#include "shim/record/locks/misuse.h"

#if __has_attribute(symver)
#define EXPORT_HIDDEN_VERSION(name) EXPORT __attribute__((symver(#name "@LOCKSCOPE_GLIB")))
#else
#define EXPORT_HIDDEN_VERSION(name) EXPORT /* nothing binds to it: GLib shows as futex calls */
#endif

#define GLIB_ENTRY(type, name, parameters) \
    __typeof__(name) lockscope_##name;     \
    EXPORT_HIDDEN_VERSION(name) type lockscope_##name parameters

/* A process has one GLib, so the caller does not matter. */
#define GLIB(name) (__extension__(NEXT_FOR(name, NULL) ?: absent_##name))

enum { MICROSECOND_NS = 1000, SECOND_US = 1000000 };

static struct lock_facts describe(void *object)
{
    (void)object;
    return (struct lock_facts){.traits = TRACE_GLIB};
}

static struct object object_of(void *address, enum trace_type type)
{
    return (struct object){.address = address, .type = type};
}

static int attempt(void *mutex)
{
    return GLIB(g_mutex_trylock)(mutex) ? 0 : EBUSY;
}

static int block(void *mutex, struct time_limit limit)
{
    (void)limit;
    GLIB(g_mutex_lock)(mutex);
    return 0;
}

static const struct primitive primitive = {
    .describe = describe, .attempt = attempt, .block = block};

/* The tag in the mutex's record, or NULL if the thread or the mutex is new. */
static const uint64_t *tag_place(void *mutex)
{
    struct recorder *self = recorder_enter_quickly();
    if (!self)
        return NULL;
    struct object object = object_of(mutex, TRACE_MUTEX);
    struct trace_lock *lock = lock_find(self, &object);
    recorder_leave(self);
    return lock ? &lock->tag : NULL;
}

static int acquire(void *mutex, enum trace_blocking_mode blocking_mode, struct caller caller)
{
    const uint64_t *tag = tag_place(mutex);
    int result = tag ? record_acquire_quickly(mutex, tag, TRACE_MUTEX, TRACE_EXCLUSIVE,
                                              blocking_mode, attempt, caller)
                     : NOT_ATTEMPTED;
    if (result == 0)
        return 0;
    return record_acquire(&(struct request){.primitive = &primitive,
                                            .object = object_of(mutex, TRACE_MUTEX),
                                            .blocking_mode = blocking_mode,
                                            .caller = caller},
                          result);
}

/* Makes a call that cannot block from inside the recorder, so that its futex wake is left out. */
static void call_unrecorded(void (*function)(void *), void *object)
{
    struct recorder *self = recorder_enter_quickly();
    function(object);
    if (self)
        recorder_leave(self);
}

/* GLib may have locked it itself, so an unlock with no recorded holder is no misuse. */
static void release(void *mutex, struct caller caller)
{
    const uint64_t *tag = tag_place(mutex);
    if (tag && record_release_quickly(mutex, tag))
        return;
    struct object object = object_of(mutex, TRACE_MUTEX);
    struct recorder *self = trace_exists() ? recorder_enter() : NULL;
    if (!self)
        return;
    struct trace_lock *lock = lock_find(self, &object);
    bool held = lock && (holds_find(self, lock) || lock_has_holder(lock));
    recorder_leave(self);
    if (held)
        record_release(&object, describe, OWNER_OTHER, caller);
}

static void initialize(void (*function)(void *), struct object object, struct caller caller)
{
    function(object.address);
    if (shim_records_all())
        record_init(&object, describe(object.address), caller);
}

static void clear(void (*function)(void *), struct object object, struct caller caller)
{
    struct trace_lock *lock = shim_records_all() ? record_destroy(&object, NULL, caller) : NULL;
    function(object.address);
    record_destroyed(&object, lock, 0);
}

static int block_on_condition(const struct condition_request *request)
{
    const struct timespec *until = request->limit.until;
    void *condition = request->condition.address, *mutex = request->mutex.address;
    if (!until) {
        GLIB(g_cond_wait)(condition, mutex);
        return 0;
    }
    int64_t until_us = until->tv_sec * SECOND_US + until->tv_nsec / MICROSECOND_NS;
    return GLIB(g_cond_wait_until)(condition, mutex, until_us) ? 0 : ETIMEDOUT;
}

static int wait_on(void *condition, void *mutex, const struct timespec *until, struct caller caller)
{
    return record_condition_wait(&(struct condition_request){
        .condition = object_of(condition, TRACE_CONDITION),
        .mutex = object_of(mutex, TRACE_MUTEX),
        .describe_condition = describe,
        .releases = true,
        .limit = {.until = until, .clock = CLOCK_MONOTONIC},
        .caller = caller,
        .block = block_on_condition,
    });
}

static void wake(void (*function)(void *), void *condition, bool to_all, struct caller caller)
{
    struct object object = object_of(condition, TRACE_CONDITION);
    if (shim_records_all())
        record_signal(&object, describe, to_all, caller);
    call_unrecorded(function, condition);
}

GLIB_ENTRY(void, g_mutex_init, (void *mutex))
{
    initialize(GLIB(g_mutex_init), object_of(mutex, TRACE_MUTEX), CALLER);
}

GLIB_ENTRY(void, g_mutex_clear, (void *mutex))
{
    clear(GLIB(g_mutex_clear), object_of(mutex, TRACE_MUTEX), CALLER);
}

GLIB_ENTRY(void, g_mutex_lock, (void *mutex))
{
    if (shim_records_all())
        acquire(mutex, TRACE_FOREVER, CALLER);
    else
        GLIB(g_mutex_lock)(mutex);
}

GLIB_ENTRY(int, g_mutex_trylock, (void *mutex))
{
    return shim_records_all() ? acquire(mutex, TRACE_TRY, CALLER) == 0
                              : GLIB(g_mutex_trylock)(mutex);
}

GLIB_ENTRY(void, g_mutex_unlock, (void *mutex))
{
    if (!shim_records_all()) {
        GLIB(g_mutex_unlock)(mutex);
        return;
    }
    release(mutex, CALLER);
    call_unrecorded(GLIB(g_mutex_unlock), mutex);
    record_released(mutex, 0);
}

GLIB_ENTRY(void, g_cond_init, (void *condition))
{
    initialize(GLIB(g_cond_init), object_of(condition, TRACE_CONDITION), CALLER);
}

GLIB_ENTRY(void, g_cond_clear, (void *condition))
{
    clear(GLIB(g_cond_clear), object_of(condition, TRACE_CONDITION), CALLER);
}

GLIB_ENTRY(void, g_cond_wait, (void *condition, void *mutex))
{
    if (shim_records_all())
        wait_on(condition, mutex, NULL, CALLER);
    else
        GLIB(g_cond_wait)(condition, mutex);
}

GLIB_ENTRY(int, g_cond_wait_until, (void *condition, void *mutex, int64_t until_us))
{
    if (!shim_records_all())
        return GLIB(g_cond_wait_until)(condition, mutex, until_us);
    struct timespec until = {until_us / SECOND_US, until_us % SECOND_US * MICROSECOND_NS};
    return wait_on(condition, mutex, &until, CALLER) == 0;
}

GLIB_ENTRY(void, g_cond_signal, (void *condition))
{
    wake(GLIB(g_cond_signal), condition, false, CALLER);
}

GLIB_ENTRY(void, g_cond_broadcast, (void *condition))
{
    wake(GLIB(g_cond_broadcast), condition, true, CALLER);
}
