/* The records of synchronization objects, and of the sites that create them. */
#ifndef COMMON_TRACE_LOCKS_H
#define COMMON_TRACE_LOCKS_H

#include "common/trace/record.h"

enum trace_type {
    TRACE_MUTEX,
    TRACE_RWLOCK,
    TRACE_SEMAPHORE,
    TRACE_BARRIER,
    TRACE_SPINLOCK,
    TRACE_CONDITION,
    /* Since version 2. */
    TRACE_ONCE,   /* pthread_once, call_once, or the guard of a function-local static */
    TRACE_FUTEX,  /* a futex word that is none of the other types */
    TRACE_STREAM, /* the lock of a stdio stream */
    TRACE_LOADER, /* a lock of the dynamic loader */
    TRACE_FILE,   /* a lock taken with flock() or fcntl() */
    TRACE_PIPE,
    TRACE_TYPES
};

/* The first four keep an object with glibc whichever algorithm was chosen. */
enum trace_trait {
    TRACE_PROCESS_SHARED = 1 << 0, /* or a named semaphore */
    TRACE_ROBUST = 1 << 1,
    TRACE_PRIORITY_INHERIT = 1 << 2,
    TRACE_PRIORITY_PROTECT = 1 << 3,
    TRACE_RECURSIVE = 1 << 4,
    TRACE_ERRORCHECK = 1 << 5,
    TRACE_READERS_QUEUE = 1 << 6, /* a read request waits behind a waiting writer */
    TRACE_REREAD_QUEUES = 1 << 7, /* even if the thread already holds it for reading */
    TRACE_FIRST_USE = 1 << 8,     /* no init call was seen: the site is its first use */
    TRACE_GLIB = 1 << 9,          /* a GMutex or GCond, which is never replaced */
    TRACE_STATIC_GUARD = 1 << 10, /* a TRACE_ONCE that guards a function-local static */
};

/* The stack that creates, or first uses, locks of one type and traits. */
struct trace_site {
    struct trace_record record;
    uint16_t type;   /* enum trace_type */
    uint16_t traits; /* enum trace_trait */
    trace_ref stack;
    uint32_t module;      /* number of the module whose static data holds these locks, or 0 */
    trace_ref merged;     /* the TRACE_MERGED lock that sums the folded ones, or 0 */
    trace_ref next;       /* private */
    uint16_t kept[4];     /* private */
    uint64_t served;      /* takes of its semaphores that started at zero... */
    trace_ref last_taker; /* ...and the stack of the latest */
};

/* A few dead locks of each site are kept whole. The rest are folded: their figures move to the
 * site's TRACE_MERGED lock, and their record lasts only while a dependency still names it. */
enum trace_lock_state {
    TRACE_LIVE,
    TRACE_DEAD,           /* destroyed, or its address now has another lock */
    TRACE_FOLDED,         /* its figures are in its site's merged lock */
    TRACE_FOLDED_ACYCLIC, /* the same, but it was only ever held or only ever wanted */
    TRACE_MERGED,
};

enum trace_lock_flag {
    /* Released by a thread that did not hold it. Such a semaphore is a signal, never a lock, in
     * any dependency that names it. Posts before the first take do not count: see `initial_posts`.
     */
    TRACE_HANDED_OVER = 1 << 0,
    TRACE_POSTED_BY_TAKER = 1 << 1,
    TRACE_POSTED_UNDER_GUARD = 1 << 2, /* taken under a lock, and posted under a later hold of it */
    TRACE_MANY_POSTERS = 1 << 3,       /* also set by a post that interrupted the recorder */
    TRACE_INHERITED = 1 << 4,          /* met after a fork; it may have been held since before */
    TRACE_CONDITION_MUTEX = 1 << 5,    /* a condition wait has released it */
    TRACE_MANY_VALUES = 1 << 6,  /* a futex whose waiters did not all expect the value `initial` */
    TRACE_FORK_GUARDED = 1 << 7, /* a pthread_atfork() handler took it */
    TRACE_PRIVATE_FLAGS = 0xff00,
};

/* A tag names one lock for its lifetime. The process keeps a copy in the object's spare bytes.
 * Two tags name the same lock if they agree under TRACE_TAG_IDENTITY. */
#define TRACE_TAG_REF UINT64_C(0x00000000ffffffe0)        /* its trace_lock */
#define TRACE_TAG_HINTS UINT64_C(0x000000000000001f)      /* private; see also trace_hold */
#define TRACE_TAG_HANDOVERS UINT64_C(0x00000fff00000000)  /* releases by a non-holder; wraps */
#define TRACE_TAG_GENERATION UINT64_C(0xfffff00000000000) /* reuses of the record; wraps */
#define TRACE_TAG_IDENTITY (TRACE_TAG_REF | TRACE_TAG_GENERATION)

/* Figures that threads gather in their own counters. A lock's true figures are its own plus those
 * of every trace_counter that names it. */
struct trace_tally {
    uint64_t acquisitions; /* in any mode; takes of a semaphore; arrivals; condition waits */
    uint64_t others;       /* rwlock: those that were for reading. Semaphore: posts */
    uint64_t hold_ns;      /* sampled holds, each times its weight... */
    uint64_t hold_weight;  /* ...and the sum of the weights: the quotient is the mean hold */
};

/* Set in the address of a futex, which may also be the address of a lock that is built on it. */
#define TRACE_FUTEX_BIT UINT64_C(1)

/* Any synchronization object. A semaphore's value is initial + posts - takes. */
struct trace_lock {
    struct trace_record record;
    uint8_t state;  /* enum trace_lock_state */
    uint8_t latch;  /* private */
    uint16_t flags; /* enum trace_lock_flag */
    uint64_t tag;
    uint64_t address; /* merged: how many locks were folded into it. See TRACE_FUTEX_BIT */
    struct trace_tally tally;
    trace_ref site;
    trace_ref queue; /* 0 until it is first waited for, woken or tried in vain */
    /* A TRACE_PATTERN dependency in which this lock is the wanted one, or 0. */
    trace_ref first_dependency;
    uint32_t initial;        /* a semaphore's first value; a barrier's count; a futex's value */
    uint32_t initial_posts;  /* posts before the first take; they add to its capacity as a lock */
    uint32_t poster;         /* serial of the first thread that posted it */
    trace_ref guard;         /* semaphore: the innermost lock under which it was last taken */
    trace_ref last_acquirer; /* a guard: the stack that last took it */
    trace_ref next;          /* private */
    uint32_t references;     /* private */
};

enum trace_mode { TRACE_EXCLUSIVE, TRACE_READ, TRACE_MODES };

enum trace_blocking_mode {
    TRACE_FOREVER,
    TRACE_TIMED,
    TRACE_TRY,
};

#endif
