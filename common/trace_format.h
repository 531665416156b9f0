/* The trace file, version 1.
 *
 * A trace is the live state of one process image, kept in a shared file mapping: a header, then
 * records laid end to end up to `used`. A reference (`trace_ref`) is a record's byte offset in the
 * file, and 0 is none. Integers are little-endian; times are CLOCK_MONOTONIC nanoseconds.
 *
 * A record's size is written before `used` passes it, and never changes. Its kind is stored last,
 * with release, so a record is seen whole or as TRACE_FREE. Records are recycled, so a reader of a
 * running process may meet a reference to a free record, and skips it. A reader skips kinds that it
 * does not know. Fields marked "private" mean nothing outside the process. */
#ifndef COMMON_TRACE_FORMAT_H
#define COMMON_TRACE_FORMAT_H

#include <stdint.h>

#define TRACE_MAGIC "lockscope trace\n"

enum {
    TRACE_VERSION = 1,
    TRACE_UNIT = 32,           /* records are aligned to, and sized in, these many bytes */
    TRACE_FIRST_RECORD = 1024, /* offset of the first record */
    TRACE_MAX_FRAMES = 32,
    TRACE_MAX_HELD = 32, /* in one dependency */
    TRACE_COUNTERS = 256,
    TRACE_BUCKETS = 128,
    TRACE_SLICES = 64,
};

typedef uint32_t trace_ref;

/* ---- Header ---- */

/* What was lost. Any bit makes the trace incomplete. */
enum trace_loss {
    TRACE_LOST_SIZE_CAP = 1 << 0, /* LOCKSCOPE_MAX_SIZE was reached */
    TRACE_LOST_FILE = 1 << 1,     /* the file could not grow; see `loss_errno` */
    TRACE_LOST_MEMORY = 1 << 2,   /* no address space for the recorder's tables */
    TRACE_LOST_STALLED = 1 << 3,  /* a thread was stopped inside the recorder */
    TRACE_LOST_HELD = 1 << 4,     /* too many locks held at once, or by finished threads */
    TRACE_LOST_UNWINDER = 1 << 5, /* libunwind did not load: stacks have one frame */
};

/* Who, besides its recorded threads, could wake the process. Sampled when a thread blocks. */
enum trace_waker {
    TRACE_WAKER_HANDLER = 1 << 0,        /* it catches an asynchronous signal */
    TRACE_WAKER_UNKNOWN_THREAD = 1 << 1, /* it has a thread with no record */
};

/* The writer holds an exclusive flock() on the file for as long as its image lives, so a reader
 * whose LOCK_SH | LOCK_NB fails is reading a running process. */
struct trace_header {
    char magic[16];
    uint32_t version;
    uint32_t used; /* stored with release */
    uint32_t pid, parent_pid;
    uint64_t started_ns;
    uint64_t started_realtime_ns;
    uint64_t latest_ns; /* it was alive this late; `run` raises it for a process that it saw end */
    uint64_t exited_ns; /* when exit() reached the library; 0 after a signal, _exit or exec */
    uint32_t losses;    /* enum trace_loss */
    uint32_t loss_errno;
    uint32_t wakers;        /* enum trace_waker */
    uint32_t forked;        /* nonzero in the child of a fork, which starts with no known holders */
    trace_ref first_thread; /* all trace_thread records, linked by `next` */
    uint32_t reserved;
    char algorithms[4][32]; /* mutex, rwlock, semaphore, barrier */
    char wait_policy[16];
    char program[64];
    uint32_t command_length;
    char command[512]; /* the arguments, each ended by a NUL; may be cut short */
    char run[32];      /* LOCKSCOPE_RUN, by which `run` knows its own traces; padded with NULs */
};

/* ---- Records ---- */

enum trace_kind {
    TRACE_FREE,
    TRACE_MODULE,
    TRACE_STACK,
    TRACE_SITE,
    TRACE_LOCK,
    TRACE_DEPENDENCY,
    TRACE_THREAD,
    TRACE_ACTIVITY,
    TRACE_HOLDS,
    TRACE_ORDER,
    TRACE_QUEUE,
    TRACE_HISTOGRAM,
    TRACE_WAITER,
    TRACE_HOLDER,
    TRACE_SHARE,
    TRACE_EPISODE,
    TRACE_MISUSE,
};

struct trace_record {
    uint16_t kind;  /* enum trace_kind */
    uint16_t units; /* size, in TRACE_UNITs */
};

/* An executable or library, recorded when a frame or a lock is first found in it. */
struct trace_module {
    struct trace_record record;
    uint16_t number; /* from 1, as frames and sites name it */
    uint16_t build_id_size;
    uint64_t bias; /* run-time address minus the address in the ELF file */
    uint8_t build_id[32];
    trace_ref next; /* private */
    char path[];    /* ended by a NUL */
};

/* A frame is a module number above a return address as the module's ELF file has it (the call is
 * one byte earlier). With module 0, it is a run-time address in no known module. */
enum { TRACE_FRAME_MODULE_SHIFT = 48 };

struct trace_stack {
    struct trace_record record;
    uint32_t depth;
    trace_ref next;       /* private */
    uint32_t self_served; /* of `served`, takes by a thread that had just posted that semaphore */
    uint64_t served;      /* takes here of semaphores that started at zero */
    uint64_t frames[];    /* innermost first, none of them lockscope's */
};

enum trace_type {
    TRACE_MUTEX,
    TRACE_RWLOCK,
    TRACE_SEMAPHORE,
    TRACE_BARRIER,
    TRACE_SPINLOCK,
    TRACE_CONDITION,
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
};

/* Where locks of one sort come from. */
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
    TRACE_FOLDED,         /* read it as its site's merged lock */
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

/* Any synchronization object. A semaphore's value is initial + posts - takes. */
struct trace_lock {
    struct trace_record record;
    uint8_t state;  /* enum trace_lock_state */
    uint8_t latch;  /* private */
    uint16_t flags; /* enum trace_lock_flag */
    uint64_t tag;
    uint64_t address; /* merged: how many locks were folded into it */
    struct trace_tally tally;
    trace_ref site;
    trace_ref queue; /* 0 until it is first waited for or tried in vain */
    /* A TRACE_PATTERN dependency that holds with this lock as the wanted one, or 0. */
    trace_ref first_dependency;
    uint32_t initial;        /* a semaphore's first value; a barrier's count */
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

/* A lock in a dependency. */
struct trace_use {
    trace_ref lock;
    trace_ref stack;
    uint16_t mode;    /* enum trace_mode */
    uint16_t acyclic; /* nonzero if `lock` is merged and stands for TRACE_FOLDED_ACYCLIC locks */
};

enum trace_dependency_flag {
    TRACE_RELOCK = 1 << 0,  /* the relock that ends a condition wait, timed or not */
    TRACE_PARTIAL = 1 << 1, /* more was held: these are the outermost and the innermost */
    /* `wanted.lock` is 0. It holds for each lock whose `first_dependency` it is, and once some of
     * those were folded, `folded` names their merged lock. */
    TRACE_PATTERN = 1 << 2,
};

/* One thread asked for a lock while it held others. Written before it blocks, once per distinct
 * combination. The wanted lock may be among the held: a repeated read, a second take, an upgrade.
 * Nothing is held in only one case: a write request on a rwlock with TRACE_READERS_QUEUE.
 *
 * It happened in `first_epoch`, in `last_epoch`, in each epoch first_epoch + i whose bit i is set
 * in `epochs`, and perhaps in any from first_epoch + 64 up to `last_epoch`. A thread's first
 * patterns each have a single epoch; later ones may have more than any one of their locks saw. */
struct trace_dependency {
    struct trace_record record;
    uint8_t held_count;
    uint8_t blocking_mode; /* enum trace_blocking_mode */
    uint16_t flags;        /* enum trace_dependency_flag */
    trace_ref thread;      /* a crowd stands for its members */
    trace_ref next;        /* private */
    uint32_t first_epoch, last_epoch;
    uint64_t epochs;
    trace_ref folded;       /* see TRACE_PATTERN */
    uint16_t folded_cyclic; /* nonzero unless all of those were TRACE_FOLDED_ACYCLIC */
    uint16_t epoch_step; /* divides each of its epochs' distance from the first; 0 for one epoch */
    struct trace_use wanted;
    struct trace_use held[]; /* outermost first */
};

enum trace_thread_state {
    TRACE_UNUSED,   /* waiting to be recycled */
    TRACE_STARTING, /* created, not yet running */
    TRACE_RUNNING,
    TRACE_ENDED,
    /* Stands for the later threads of one start routine and parent, once many have ended. It can be
     * in several places at once. It started no earlier than `parent_epoch`, and has a `joiner` only
     * while that one thread has joined every member. */
    TRACE_MERGED_THREAD,
};

/* A thread's life is cut into epochs, from 0, by the calls that order it against other threads:
 * starting one, joining one, a barrier, and a post or take of a semaphore that started at zero.
 * Each such call ends an epoch. */
struct trace_thread {
    struct trace_record record;
    uint32_t state;  /* enum trace_thread_state */
    uint32_t serial; /* 1 for the first thread met; never reused */
    uint32_t tid;
    char name[16];
    trace_ref next;
    trace_ref activity; /* 0 once recycled, which never happens while it holds a lock */
    trace_ref
        merged_thread; /* if set, dependencies name the crowd, and this record will be recycled */
    trace_ref created; /* the stack that started it */
    trace_ref parent;  /* the parent's epochs up to `parent_epoch` precede this whole thread */
    uint32_t parent_epoch;
    trace_ref joiner; /* this whole thread precedes the joiner's epochs from `joiner_epoch` on */
    uint32_t joiner_epoch;
    uint32_t held_at_end; /* how many of its holds it had when it ended; later ones are clean-up */
    uint32_t members;     /* crowd: how many threads it stands for */
    uint32_t cancelled;   /* nonzero once pthread_cancel() was called on it */
    uint32_t reserved;
    uint64_t started_ns, ended_ns;
    uint64_t lived_ns; /* crowd: the lifetimes of its recycled members, whose waits it also sums */
    /* Finished waits over time. Slice i covers 2^slice_shift ns from the header's started_ns +
     * (i << slice_shift). Idle: conditions, joins and semaphores that are not locks. */
    uint64_t slice_shift;
    uint64_t contended_ns[TRACE_SLICES], idle_ns[TRACE_SLICES];
};

enum trace_wait_kind {
    TRACE_WAIT_LOCK, /* any object but a condition */
    TRACE_WAIT_CONDITION,
    TRACE_WAIT_JOIN,
};

/* What a thread is blocked in. `serial` is odd while it is, and moves on before the thread changes
 * anything else, so a reader that sees one odd value before and after copying the trace knows that
 * the thread was blocked all along. */
struct trace_wait {
    uint32_t serial;
    uint8_t kind;          /* enum trace_wait_kind */
    uint8_t mode;          /* enum trace_mode */
    uint8_t blocking_mode; /* enum trace_blocking_mode */
    uint8_t reserved;
    trace_ref object; /* a lock, or the thread being joined (0 if that has no record) */
    trace_ref mutex;  /* condition: what it must take again, however the wait ends */
    trace_ref stack;
    trace_ref guard; /* the semaphore's guard when the wait began */
    uint64_t since_ns;
    /* Later arrivals served so far are at least the queue's `served` minus this, if positive.
     * At a barrier: the round ends when its acquisitions reach this. */
    uint64_t turn;
    uint64_t guard_acquisitions; /* the guard record's own tally.acquisitions when the wait began */
    uint64_t peers_served;       /* the stack's `served` when the wait began */
    uint64_t site_served;        /* the same of the semaphore's site */
};

/* If `tag` no longer names a lock that is live or dead, the figures are the site's merged lock's.
 */
struct trace_counter {
    uint64_t tag; /* 0 if unused */
    uint64_t address;
    struct trace_tally tally;
};

/* Finished waits from one stack that the lock's queue has yet to hear of. `tag` is as in a counter.
 */
struct trace_wait_batch {
    uint64_t tag;
    trace_ref site, stack;
    uint32_t mode;  /* enum trace_mode */
    uint32_t count; /* 0 if unused */
    uint64_t wait_ns, max_wait_ns;
};

/* The part of a thread's state that only it writes. */
struct trace_activity {
    struct trace_record record;
    trace_ref holds;
    uint32_t depth; /* how many of those holds are in use */
    uint32_t reserved;
    uint64_t latest_ns; /* the process was alive this late */
    struct trace_wait wait;
    struct trace_counter counters[TRACE_COUNTERS];
    trace_ref counter_sites[TRACE_COUNTERS];
    struct trace_wait_batch wait_batch;
};

#define TRACE_HOLD_READ UINT64_C(0x10) /* in the tag of a hold: held for reading */

/* Added after the lock is taken and removed before it is released. A hold is stale, and means
 * nothing, if its tag and its lock's differ outside TRACE_TAG_HINTS, if the lock is not live, or if
 * it is a semaphore with TRACE_HANDED_OVER. A recursive mutex has one hold. */
struct trace_hold {
    uint64_t tag;
    trace_ref stack;
    uint32_t weight;     /* private */
    uint64_t address;    /* private */
    uint64_t chain;      /* private */
    uint64_t sampled_ns; /* private */
    union {
        uint64_t waited_ns; /* private */
        uint64_t under;     /* private */
    };
};

struct trace_holds {
    struct trace_record record;
    uint32_t capacity;
    struct trace_hold holds[]; /* outermost first */
};

enum trace_order_kind { TRACE_ORDER_BARRIER, TRACE_ORDER_POST, TRACE_ORDER_TAKE };

/* `count` like calls in a row by one thread. Call i ended its epoch `epoch + i`. For a barrier it
 * was in round `first + i`; for a semaphore it was this thread's post, or take, number `first + i`
 * of that semaphore. Both count from 0. A thread has a limited number of these; leaving the rest
 * out only loses order. Locks that they name are never folded. */
struct trace_order {
    struct trace_record record;
    uint32_t kind; /* enum trace_order_kind */
    trace_ref thread;
    trace_ref lock;
    uint32_t epoch;
    uint32_t count;
    uint32_t first;
    trace_ref next; /* private */
};

/* The waiting at one lock. Records below name it as their `queue`.
 *
 * `waited_ns` is the integral of `waiters` over time, up to `updated_ns`. A holder that releases is
 * charged with its growth, and `charged_ns` is how far that has got; the rest, and the growth
 * since `updated_ns`, is owed by whoever holds the lock now. Readers that hold at once are each
 * charged in full, so their blame is to be scaled to `read_charged_ns`. */
struct trace_queue {
    struct trace_record record;
    uint32_t waiters;
    uint32_t wakeups;          /* condition: signalled waiters that have yet to return */
    trace_ref overtaker_stack; /* the last to be served while others waited... */
    uint32_t overtaker;        /* ...and its thread's serial */
    uint32_t arrivals;         /* private */
    uint64_t served;           /* acquisitions while anyone waited */
    uint64_t waited_ns, updated_ns, charged_ns, read_charged_ns;
    uint64_t failed_tries[TRACE_MODES];
    trace_ref histograms[TRACE_MODES];
    trace_ref first_waiter, first_holder, first_share, first_episode; /* private */
    trace_ref mutex;                                                  /* private */
    uint32_t shares;                                                  /* private */
    uint64_t busy_from_ns;                                            /* private */
    trace_ref last_holder;                                            /* private */
    uint32_t signals;                                                 /* private */
};

/* Finished waits by length. Bucket 0 starts at 0; bucket b at (4 + b % 4) << (b / 4 + 4) ns. */
struct trace_histogram {
    struct trace_record record;
    uint32_t reserved;
    uint64_t counts[TRACE_BUCKETS];
};

/* What the records that belong to a queue begin with. */
struct trace_entry {
    struct trace_record record;
    trace_ref queue;
    trace_ref next;  /* private */
    trace_ref stack; /* 0 in a share */
    uint32_t thread; /* a serial, or 0 where the record is for all threads */
    uint32_t mode;   /* enum trace_mode */
};

/* Finished waits from one stack. */
struct trace_waiter {
    struct trace_entry entry;
    uint64_t count;
    uint64_t gave_up; /* of `count`: timed out, interrupted or cancelled */
    uint64_t wait_ns, max_wait_ns, max_overtaken;
};

/* The waiting that one stack caused. At a barrier: the last arrival, by thread. */
struct trace_holder {
    struct trace_entry entry;
    uint64_t count; /* releases while others waited; rounds that it completed */
    uint64_t blame_ns;
};

/* One thread's acquisitions of a contended lock, beyond those in its counters. They are part of
 * the lock's tally, not an addition to it. A limited number of threads have one. */
struct trace_share {
    struct trace_entry entry;
    uint64_t acquisitions;
};

enum trace_overtaking {
    TRACE_DIRECT,        /* `overtaken` later arrivals got this lock */
    TRACE_THROUGH_GUARD, /* `guard` was taken `overtaken` times: twice for each passer-by */
    TRACE_BY_PEERS,      /* `overtaken` takes of other semaphores, from the same stack */
    TRACE_BY_SITE,       /* more than those: `overtaken` takes of semaphores of the same site */
};

/* A finished wait of 1 ms or more during which others were served. A lock keeps a few, dropping
 * first those that another from the same stack beats in both length and count. */
struct trace_episode {
    struct trace_entry entry;
    uint32_t how; /* enum trace_overtaking */
    trace_ref guard;
    trace_ref overtaker_stack;
    uint32_t overtaker; /* a serial, or 0 if unknown */
    uint64_t since_ns, wait_ns, overtaken;
};

enum trace_misuse_kind {
    TRACE_UNLOCK_NOT_OWNER,
    TRACE_UNLOCK_FREE,
    TRACE_DESTROY_HELD,
    TRACE_EXIT_HOLDING,   /* `stack` is where the lock was taken */
    TRACE_TWO_MUTEXES,    /* `lock` is the condition */
    TRACE_RELOCK_REFUSED, /* EDEADLK */
};

/* One per kind and stack; the other fields are of the first time. Its lock is never folded. */
struct trace_misuse {
    struct trace_record record;
    uint32_t kind; /* enum trace_misuse_kind */
    trace_ref lock;
    trace_ref stack;
    uint32_t thread;       /* a serial */
    trace_ref other_stack; /* where the holder took it, or the other waiter waits; may be 0 */
    uint32_t other_thread;
    trace_ref next; /* private */
    uint64_t count;
};

#endif
