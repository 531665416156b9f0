/* The waiting at one lock, while it is gathered from records and from threads. */
#ifndef ANALYSIS_TRACE_GATHERING_H
#define ANALYSIS_TRACE_GATHERING_H

#include "analysis/trace/reader.h"

struct gathering {
    struct lock *lock;
    const struct trace_queue *queue;
    struct waiting waiting; /* its arrays are grown with APPEND */
    uint64_t *histograms[TRACE_MODES];
    uint64_t present_holders;
    struct waker *wakers; /* grown with APPEND */
    size_t waker_count;
};

/* Adds waits that the trace's histogram does not have, each at their mean length. */
void gathering_add_waiter(struct gathering *gathering, struct arena *arena,
                          const struct waiter *waiter);

/* Gives the lock its `waiting`: entries of one stack or thread are joined, ranked and summed. */
void gathering_finish(struct gathering *gathering, struct arena *arena);

/* Gives each futex its role, once the finished waits are gathered. */
void judge_futexes(struct reader *reader);

/* Adds the waits and holds that had not ended, and the counts that threads still kept. */
void gather_present(struct reader *reader);

#endif
