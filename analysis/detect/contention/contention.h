/* What the parts of the contention detector share. */
#ifndef ANALYSIS_DETECT_CONTENTION_CONTENTION_H
#define ANALYSIS_DETECT_CONTENTION_CONTENTION_H

#include "analysis/detect/builder.h"
#include "analysis/symbols/function_sums.h"

/* The locks of one type and group name: those of one array, member or site. */
struct lock_group {
    const struct lock **locks; /* the most waited for first */
    size_t count;
};

/* Groups the locks that `select` accepts, and calls `visit` with each group. */
void for_each_lock_group(struct detection *detection, bool (*select)(const struct lock *lock),
                         void (*visit)(struct detection *detection, struct lock_group group));

/* "forks[1]", or "forks[] (5 locks)". */
const char *group_phrase(struct detection *detection, struct lock_group group);

struct identity identity_of_group(struct lock_group group);

/* The time that all threads lived and were not idle. */
double busy_ns(const struct model *model);

/* Whether this much lost time deserves a finding. */
bool is_notable(const struct model *model, uint64_t lost_ns);

/* What to try. `blamed` is the function that is most to blame, or NULL. */
const char *contention_advice(struct detection *detection, struct lock_group group,
                              const struct function_sum *blamed);

enum { LEAST_BURST_NS = 250000000, MOST_BURSTS = 3 };

struct found_burst {
    struct burst burst;
    const struct past_wait *longest; /* of the waits behind the holder that is most to blame */
    uint64_t blame_ns;               /* that holder's */
};

/* Stores the group's worst bursts, each behind another holder, and returns how many there are. */
size_t find_bursts(struct detection *detection, struct lock_group group,
                   struct found_burst worst[MOST_BURSTS]);

/* A finding that has no summary yet is then about the burst alone. */
void add_burst(struct detection *detection, struct finding *finding, struct lock_group group,
               const struct found_burst *found);

/* Says how much of the finding's waiting was on the critical path, if the process has one. */
void add_impact(struct detection *detection, struct finding *finding);

void detect_thundering_herds(struct detection *detection);

#endif
