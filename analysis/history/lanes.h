/* A history's waits by thread, and which of them the waiter depended on. */
#ifndef ANALYSIS_HISTORY_LANES_H
#define ANALYSIS_HISTORY_LANES_H

#include "analysis/model/model.h"

/* The finished waits of one thread, by end. */
struct lane {
    uint32_t serial;
    const struct thread *thread; /* NULL if its record was recycled */
    const struct past_wait **waits;
    size_t count;
};

struct lanes {
    const struct model *model;
    struct lane *items; /* by serial */
    size_t count;
    const struct past_wait **waits;
    bool *depends; /* by place in the history: see wait_is_dependency() */
};

struct lanes lanes_create(const struct model *model);
void lanes_free(struct lanes *lanes);

/* NULL for a thread of which nothing is known, and for serial 0. */
const struct lane *lanes_find(const struct lanes *lanes, uint32_t serial);

/* How many of the lane's waits ended before that time. */
size_t lane_count_before(const struct lane *lane, uint64_t time_ns);

/* Whether the waiter could not have gone on much sooner unless the waker had been faster all along.
 *
 * Threads also signal through flags, which the recorder does not see. A short join of a background
 * thread that was just told to stop must not put that thread's whole life on the critical path. So
 * only waits that add up to a notable share of a thread's life count. */
bool wait_is_dependency(const struct lanes *lanes, const struct past_wait *wait);

bool share_is_notable(uint64_t part_ns, uint64_t whole_ns);

static inline bool wait_is_at_barrier(const struct past_wait *wait)
{
    return wait->lock && wait->lock->type == TRACE_BARRIER;
}

/* Whether it is a wait for a lock to be released, and not for a signal or another's arrival. */
static inline bool wait_is_for_holder(const struct past_wait *wait)
{
    return wait->lock && !wait->idle && !wait_is_at_barrier(wait);
}

#endif
