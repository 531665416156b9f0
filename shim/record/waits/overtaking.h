/* Who was served while a thread waited: the evidence for starvation. */
#ifndef SHIM_RECORD_WAITS_OVERTAKING_H
#define SHIM_RECORD_WAITS_OVERTAKING_H

#include "shim/record/waits/waits.h"

/* With the queue open. */
static inline void count_served(const struct recorder *self, struct trace_queue *queue,
                                trace_ref stack, uint32_t count)
{
    if (count == 0)
        return;
    queue->served += count;
    queue->overtaker_stack = stack;
    queue->overtaker = self->life.serial;
}

/* Adds the episodes of a wait that has ended, with the queue open. Returns how many later arrivals
 * got the lock itself. */
uint64_t note_overtaking(struct recorder *self, const struct pending_wait *wait,
                         const struct trace_queue *queue, bool served);

#endif
