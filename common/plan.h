/* A steering plan: the file through which `confirm` tells the library where to delay threads, and
 * learns how far they got. Both ends are of one build, so this is no lasting format. */
#ifndef COMMON_PLAN_H
#define COMMON_PLAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "common/trace_format.h"

#define PLAN_MAGIC UINT64_C(0x316e616c70736c)

enum { PLAN_MOST_PARTICIPANTS = 256, PLAN_NO_LEADER = PLAN_MOST_PARTICIPANTS, PLAN_PAGE = 4096 };

struct plan_address {
    uint64_t module; /* plan_module_key(), or 0 if it is in none */
    uint64_t offset;
};

/* One call on one lock, in terms that survive address randomization. */
struct plan_call {
    uint32_t type; /* enum trace_type */
    uint32_t mode; /* enum trace_mode */
    /* A static lock's place. Of any other, only its offset in its page, which often repeats. */
    struct plan_address lock;
    uint32_t lock_matters; /* nonzero if no other lock will do */
    uint32_t depth;
    uint32_t site_depth; /* the frames that must match; the rest are callers */
    struct plan_address frames[TRACE_MAX_FRAMES];
};

enum plan_progress { PLAN_NOWHERE, PLAN_ASKED_FOR_HOLD, PLAN_IN_PLACE };

/* One thread of the cycle. It is in place when it has taken `hold` and is about to ask for `want`.
 */
struct plan_participant {
    struct plan_call outermost; /* where it took the outermost of all that it held */
    struct plan_call hold, want;
    uint32_t only_queues; /* a writer that holds nothing, but that readers must wait behind */
    uint32_t relock;      /* `want` ends a condition wait */
    uint32_t next;        /* the participant that has what it wants */
    uint32_t thread;      /* its serial when it was recorded */
    uint32_t progress;    /* enum plan_progress; raised by the library */
};

struct plan {
    uint64_t magic;
    uint64_t delay_ns; /* about how long a thread waits for the others */
    uint32_t participant_count;
    /* With a leader, each other participant waits at its outermost until the one before it is in
     * place. */
    uint32_t leader;
    uint32_t any_thread;             /* else only the recorded thread waits at an outermost */
    uint32_t delays_partial_matches; /* else a call that is only similar gets a short delay */
    uint32_t most_in_place;          /* at once; raised by the library */
    struct plan_participant participants[];
};

static inline size_t plan_size(size_t participant_count)
{
    return sizeof(struct plan) + participant_count * sizeof(struct plan_participant);
}

/* FNV-1a of the build ID, or for want of one of the file's name. Never 0. */
static inline uint64_t plan_module_key(const uint8_t *build_id, size_t size, const char *path)
{
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    const uint8_t *bytes = size ? build_id : (const uint8_t *)name;
    uint64_t key = UINT64_C(0xcbf29ce484222325);
    for (size_t i = 0, count = size ? size : strlen(name); i < count; i++)
        key = (key ^ bytes[i]) * UINT64_C(0x100000001b3);
    return key | 1;
}

enum match { NO_MATCH, PARTIAL_MATCH, EXACT_MATCH };

static inline bool plan_same_address(struct plan_address a, struct plan_address b)
{
    return a.module == b.module && a.offset == b.offset;
}

static inline enum match plan_match(const struct plan_call *planned, const struct plan_call *call)
{
    bool same_lock = plan_same_address(planned->lock, call->lock);
    if (planned->type != call->type || planned->mode != call->mode ||
        (planned->lock_matters && !same_lock))
        return NO_MATCH;
    uint32_t same = 0;
    while (same < planned->depth && same < call->depth && same < TRACE_MAX_FRAMES &&
           plan_same_address(planned->frames[same], call->frames[same]))
        same++;
    if (same < planned->site_depth)
        return NO_MATCH;
    return same_lock && same == planned->depth ? EXACT_MATCH : PARTIAL_MATCH;
}

#endif
