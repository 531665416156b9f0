/* A call that asks for a lock, as an entry point describes it. */
#ifndef SHIM_RECORD_WAITS_REQUEST_H
#define SHIM_RECORD_WAITS_REQUEST_H

#include <errno.h>
#include <time.h>

#include "shim/platform/calls.h"
#include "shim/record/locks/locks.h"

/* `until` is NULL for a call with no deadline. */
struct time_limit {
    const struct timespec *until;
    clockid_t clock;
    bool is_timed_form; /* the program called the `timed` function, not the `clock` one */
};

/* One way of asking for one type of object. The functions return 0 or an error number. */
struct primitive {
    enum trace_mode mode;
    describe_function *describe;
    int (*attempt)(void *object); /* without blocking: EBUSY if it is taken */
    int (*block)(void *object, struct time_limit limit);
    bool (*refuses)(void *object);    /* whether `block` will fail with EDEADLK; may be NULL */
    bool (*looks_free)(void *object); /* whether `block` would return at once; may be NULL */
};

struct request {
    const struct primitive *primitive;
    struct object object;
    enum trace_blocking_mode blocking_mode;
    struct time_limit limit;
    struct caller caller;
};

/* Whether a library that is preloaded after this one wraps the blocking calls for a type. */
ALWAYS_INLINE bool type_is_wrapped(enum trace_type type)
{
    return UNLIKELY(type == TRACE_MUTEX       ? wrapped.mutex
                    : type == TRACE_RWLOCK    ? wrapped.rwlock
                    : type == TRACE_SEMAPHORE ? wrapped.sem
                                              : type == TRACE_SPINLOCK && wrapped.spinlock);
}

/* Takes the object if it is free, else returns EBUSY. A later library must see the call that the
 * program made, so for its sake a look at the object stands in for the try. If another thread takes
 * the object in between, that one wait goes unrecorded. */
static inline int request_attempt(const struct request *request)
{
    const struct primitive *primitive = request->primitive;
    void *object = request->object.address;
    if (!type_is_wrapped(request->object.type) || request->blocking_mode == TRACE_TRY ||
        !primitive->looks_free)
        return primitive->attempt(object);
    return primitive->looks_free(object) ? primitive->block(object, request->limit) : EBUSY;
}

#endif
