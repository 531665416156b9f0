/* A call that asks for a lock, as an entry point describes it. */
#ifndef SHIM_RECORD_WAITS_REQUEST_H
#define SHIM_RECORD_WAITS_REQUEST_H

#include <time.h>

#include "shim/record/locks/locks.h"

/* `until` is NULL for a call with no deadline. */
struct time_limit {
    const struct timespec *until;
    clockid_t clock;
};

/* One way of asking for one type of object. The functions return 0 or an error number. */
struct primitive {
    enum trace_mode mode;
    describe_function *describe;
    int (*attempt)(void *object); /* without blocking: EBUSY if it is taken */
    int (*block)(void *object, struct time_limit limit);
    bool (*refuses)(void *object); /* whether `block` will fail with EDEADLK; may be NULL */
};

struct request {
    const struct primitive *primitive;
    struct object object;
    enum trace_blocking_mode blocking_mode;
    struct time_limit limit;
    struct caller caller;
};

#endif
