/* The header of a trace. Version 1 has zeros in the fields that were added later. */
#ifndef COMMON_TRACE_HEADER_H
#define COMMON_TRACE_HEADER_H

#include "common/trace/record.h"

#define TRACE_MAGIC "lockscope trace\n"

enum { TRACE_VERSION = 2 };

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
    trace_ref history;      /* the TRACE_HISTORY record, or 0 */
    char algorithms[4][32]; /* mutex, rwlock, semaphore, barrier */
    char wait_policy[16];
    char program[64];
    uint32_t command_length;
    char command[512]; /* the arguments, each ended by a NUL; may be cut short */
    char run[32];      /* LOCKSCOPE_RUN, by which `run` knows its own traces; padded with NULs */
    /* Since version 2; each is 0 if unknown. */
    uint32_t unrecorded_child;              /* a forked descendant that could not create a trace */
    uint64_t pid_namespace, time_namespace; /* the inodes of the writer's /proc/self/ns/ files */
    uint64_t mapped_at;                     /* the address of this header in the writer */
};

_Static_assert(sizeof(struct trace_header) <= TRACE_FIRST_RECORD, "the records follow it");

#endif
