/* When the waits of a process happened. Times are nanoseconds since the start of its trace. */
#ifndef ANALYSIS_MODEL_HISTORY_H
#define ANALYSIS_MODEL_HISTORY_H

#include "analysis/model/lock.h"

struct past_wait {
    uint64_t start_ns, end_ns;
    uint64_t weight_ns, count; /* what it stands for; a sample stands for more than itself */
    const struct lock *lock;   /* NULL for a join, and for a sum over several locks */
    const struct stack *stack, *waker_stack;
    uint32_t thread, waker; /* serials; the waker's is 0 if unknown */
    enum trace_mode mode;
    uint64_t threshold_ns; /* shorter waits of its time were sampled; 0 in a sum */
    bool idle, join, gave_up;
    bool summed; /* it spans older waits for one lock; its threads and stacks are the longest's */
    bool unfinished; /* it was still open at the end of the trace */
};

static inline bool wait_is_sample(const struct past_wait *wait)
{
    return !wait->summed && wait->weight_ns > wait->end_ns - wait->start_ns;
}

/* The part of its weight that falls between two times. */
static inline uint64_t past_wait_within(const struct past_wait *wait, uint64_t from_ns,
                                        uint64_t to_ns)
{
    if (wait->start_ns >= from_ns && wait->end_ns <= to_ns)
        return wait->weight_ns;
    uint64_t start_ns = wait->start_ns > from_ns ? wait->start_ns : from_ns;
    uint64_t end_ns = wait->end_ns < to_ns ? wait->end_ns : to_ns;
    if (start_ns >= end_ns)
        return 0;
    return (uint64_t)((double)wait->weight_ns * (double)(end_ns - start_ns) /
                      (double)(wait->end_ns - wait->start_ns));
}

/* A stretch of the critical path, during which it ran through one thread. */
struct path_segment {
    uint64_t start_ns, end_ns;
    uint32_t thread; /* serial */
};

enum path_state {
    PATH_UNKNOWN, /* there is no history to find it in */
    PATH_FOUND,
    PATH_UNFINISHED, /* the process did not run to its end */
    PATH_EXTERNAL,   /* its running time was set from outside, as a server's is */
};

struct history {
    bool recorded;           /* false in a version 1 trace, without a trace, and without room */
    struct past_wait *waits; /* by end */
    size_t count;
    uint64_t reach_ns;    /* before this there are only sums, and no idle waits */
    uint32_t exit_thread; /* the serial of the thread that called exit(), or 0 */
    uint32_t processors;  /* how many the process could use; 0 if unknown */

    enum path_state path_state;
    struct path_segment *path; /* in order of time */
    size_t path_length;
};

/* The stretch of time that a recording was cut down to. The times in its models then count from the
 * window's start, or from the start of their process if that is later. */
struct window {
    bool given;
    uint64_t since_ns, until_ns; /* after the first process started */
    uint64_t since_realtime_ns;
};

#endif
