/* The parts of `lockscope diff`: matching two recordings, and the two ways to write the result. */
#ifndef ANALYSIS_COMMANDS_DIFF_DIFF_H
#define ANALYSIS_COMMANDS_DIFF_DIFF_H

#include "analysis/commands/cli/analysis.h"

enum side { OLD, NEW, SIDES };

/* In the order in which they are shown. */
enum change { CHANGE_NEW, CHANGE_WORSE, CHANGE_BETTER, CHANGE_GONE, CHANGE_SAME, CHANGES };

const char *change_name(enum change change);

/* The locks of one recording that share a variable, or else a creation site. */
struct lock_group {
    const struct lock *lock; /* the most waited for; NULL if this side has no such group */
    uint64_t locks, acquisitions, contended, wait_ns, max_wait_ns; /* idle waits are left out */
};

struct lock_change {
    enum change change;
    bool notable; /* on either side, its waiting is more than noise */
    struct lock_group groups[SIDES];
};

struct finding_change {
    enum change change;
    const struct finding *findings[SIDES]; /* one may be NULL */
};

struct difference {
    const struct analysis *sides;    /* by enum side */
    struct lock_change *locks;       /* the largest change in waiting first */
    struct finding_change *findings; /* the new recording's, worst first; then those gone */
    size_t lock_count, finding_count;
};

struct difference difference_between(const struct analysis sides[SIDES]);
void difference_free(struct difference *difference);

/* The new side's if it has one, else the old side's. */
const struct lock *changed_lock(const struct lock_change *change);
const struct finding *changed_finding(const struct finding_change *change);

void write_difference_text(const struct difference *difference, const struct view_settings *view,
                           FILE *out);
void write_difference_json(const struct difference *difference, const struct view_settings *view,
                           FILE *out);

#endif
