/* The history of waits: when threads waited, for what, and who ended each wait.
 *
 * A ring holds the latest waits. Every wait that is at least as long as a threshold gets an entry.
 * Shorter ones are sampled in proportion to their length, and a sample weighs as much as the
 * threshold, so the weights in any stretch of time add up to the waiting in it. The threshold
 * follows the rate of waits.
 *
 * A wait for a lock that leaves the ring is added to a sum for that lock and slice of time. The
 * slices double in length whenever the sums run out of room. */
#ifndef COMMON_TRACE_HISTORY_H
#define COMMON_TRACE_HISTORY_H

#include <stddef.h>
#include <string.h>

#include "common/trace/record.h"

enum trace_past_wait_flag {
    TRACE_PAST_IDLE = 1 << 0,    /* a join, or a wait for a signal */
    TRACE_PAST_GAVE_UP = 1 << 1, /* timed out, interrupted or cancelled */
    TRACE_PAST_JOIN = 1 << 2,    /* the waker is the joined thread */
    TRACE_PAST_LONG = 1 << 3,    /* 50 ms or more; these are summed apart from the others */
};

/* In a sum, the times span all its waits, and the threads and stacks are those of the longest. */
struct trace_past_wait {
    uint64_t since_ns, ended_ns;
    uint64_t weight_ns; /* the waiting that it stands for */
    uint64_t tag;       /* as in a trace_counter; 0 for a join, or for a sum of several locks */
    trace_ref site, stack;
    trace_ref waker_stack;  /* where a holder took the lock, or where the signal was sent; or 0 */
    uint32_t thread, waker; /* serials; the waker's is 0 if unknown */
    uint32_t count;         /* how many waits it stands for */
    uint8_t flags;          /* enum trace_past_wait_flag */
    uint8_t mode;           /* enum trace_mode */
    /* In the ring, the threshold was 2^shift ns. In a sum, the longest wait was about that long. */
    uint8_t shift;
    uint8_t reserved;
    uint32_t checksum; /* an entry with a wrong one is unused, or was being written */
};

struct trace_history {
    struct trace_record record;
    uint32_t ring_capacity;
    uint32_t sum_count;
    uint32_t exit_thread; /* the serial of the thread that called exit(), or 0 */
    uint64_t evicted_ns;  /* when the last wait to leave the ring ended; 0 if none has */
    uint32_t processors;  /* how many the process could use when it exited, or 0 */
    uint32_t reserved[9];
    struct trace_past_wait waits[]; /* the ring, in no stated order, then the sums */
};

static inline uint32_t trace_past_wait_checksum(const struct trace_past_wait *wait)
{
    uint32_t words[offsetof(struct trace_past_wait, checksum) / sizeof(uint32_t)];
    uint64_t hash = 0;
    memcpy(words, wait, sizeof words);
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        hash = (hash + words[i]) * UINT64_C(0x9e3779b97f4a7c15);
    return (uint32_t)(hash >> 32) | 1;
}

#endif
