/* The steps of a cycle, and the schedule that leads into it. */
#ifndef ANALYSIS_DETECT_ORDER_STEPS_H
#define ANALYSIS_DETECT_ORDER_STEPS_H

#include "analysis/detect/builder.h"
#include "analysis/detect/order/catalog.h"

static inline bool is_queued_writer(const struct participant *participant)
{
    return participant->edge.hold == NO_HOLD;
}

bool spans_processes(const struct cycle *cycle);

/* The one that the steps start with: the lowest thread that holds a lock, so that equal runs read
 * alike. */
size_t first_participant(const struct cycle *cycle);

/* What another thread does to end a wait on the object: "signals", "posts" or "arrives". */
const char *release_verb(const struct lock *object);

/* "a, b and c", "a, b, c and 9 more", or "locks of one kind (mutex created at ...)". */
const char *locks_phrase(struct detection *detection, const struct finding *finding);

/* "in opposite orders", or "in a ring". */
const char *order_phrase(const struct cycle *cycle, const struct finding *finding);

/* Also adds the locks. */
void add_steps(struct detection *detection, struct finding *finding, const struct cycle *cycle);
void add_schedule(struct detection *detection, struct finding *finding);

#endif
