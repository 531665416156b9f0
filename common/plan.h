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

enum {
    PLAN_MOST_PARTICIPANTS = 256,
    PLAN_NOBODY = PLAN_MOST_PARTICIPANTS,
    PLAN_PAGE = 4096, /* the smallest page: address randomization keeps offsets within it */
};

struct plan_address {
    uint64_t module; /* plan_module_key(), or 0 if it is in none */
    uint64_t offset;
};

/* One call on one lock, in terms that survive address randomization. */
struct plan_call {
    uint32_t type; /* enum trace_type */
    uint32_t mode; /* enum trace_mode */
    /* The address of a static lock. For any other, its offset in its page, which often repeats. */
    struct plan_address lock;
    uint32_t lock_matters; /* nonzero if no other lock will do */
    uint32_t depth;
    uint32_t site_depth; /* the frames that must match; the rest are callers */
    struct plan_address frames[TRACE_MAX_FRAMES];
};

enum plan_progress { PLAN_NOWHERE, PLAN_ASKED_FOR_HOLD, PLAN_IN_PLACE };

/* Where a thread is paused until the others are ready. A thread that is there is "in place". */
enum plan_point {
    PLAN_BEFORE_WANT,    /* it holds `hold`, if it has one, and is about to ask for `want` */
    PLAN_AFTER_HOLD,     /* it has just taken `hold`; what it does next cannot be intercepted */
    PLAN_BEFORE_RELEASE, /* it is about to release `hold`, which it should keep across a fork */
    PLAN_BEFORE_FORK,
};

/* One thread of the cycle that can be paused. */
struct plan_participant {
    uint32_t step;              /* its index among the finding's steps */
    uint32_t thread;            /* its serial when it was recorded */
    uint32_t point;             /* enum plan_point */
    uint32_t has_hold;          /* else `outermost` and `hold` are unused */
    struct plan_call outermost; /* where it took the first of all the locks that it held */
    struct plan_call hold, want;
    uint32_t relock; /* `want` ends a condition wait */
    /* The participant that holds the wanted lock, or queues for it; else PLAN_NOBODY. */
    uint32_t next;
    /* It resumes before the others: a writer that readers must find waiting, or a fork. */
    uint32_t goes_first;
    uint32_t signal;   /* to send to the thread when it resumes, or 0 */
    uint32_t progress; /* enum plan_progress; raised by the library */
};

struct plan {
    uint64_t magic;
    uint32_t participant_count;
    uint32_t across_processes;

    /* The strategy of this attempt. */
    uint64_t delay_ns; /* about how long a thread waits for the others */
    /* Unless this is PLAN_NOBODY, each other participant waits before its outermost lock until the
     * one before it is in place. */
    uint32_t leader;
    uint32_t any_thread;             /* else only the recorded thread waits there */
    uint32_t delays_partial_matches; /* in full; else they get a short delay */
    uint32_t delays_after_unlock;

    /* Written by the library. */
    uint32_t in_place; /* now; kept only across processes */
    uint32_t most_in_place;

    struct plan_participant participants[];
};

/* The leader must outlast those who wait before their outermost locks. */
static inline uint64_t plan_delay_ns(const struct plan *plan, bool of_leader)
{
    return plan->delay_ns * (of_leader ? 3 : 1);
}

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

/* A partial match has the planned code site, with other callers or another lock. */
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
