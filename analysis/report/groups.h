/* Locks summed by array, member or site: the rows of a report's tables. */
#ifndef ANALYSIS_REPORT_GROUPS_H
#define ANALYSIS_REPORT_GROUPS_H

#include "analysis/base/memory.h"
#include "analysis/model/model.h"

/* The locks of one type and lock_group_name(). In a recording of many processes, such as a server's
 * workers, a group spans all those of one program. */
struct ranked_group {
    const char *name;
    const struct lock **members; /* in the order of rank_locks() */
    size_t count, processes;
    uint64_t locks;  /* counts each of a merged member's */
    struct lock sum; /* the first member with the figures of all, but no stacks unless alone */
};

/* By contended waiting, then by idle waiting, then by acquisitions. */
struct grouping {
    struct ranked_group *items;
    size_t count;
    size_t **of_lock; /* by process and lock: the index of its group, or NO_GROUP */
    struct arena arena;
};

/* For a lock that lock_is_incidental(). */
#define NO_GROUP SIZE_MAX

struct grouping group_locks(const struct recording *recording);
void grouping_free(struct grouping *grouping);

static inline size_t group_index(const struct grouping *grouping, const struct lock *lock)
{
    return grouping->of_lock[lock->model->number][lock->index];
}

#endif
