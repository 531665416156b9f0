/* The figures and orderings that several formats share. */
#ifndef ANALYSIS_REPORT_FIGURES_H
#define ANALYSIS_REPORT_FIGURES_H

#include "analysis/base/units.h"
#include "analysis/model/model.h"

/* Unique among the recording's processes, and never 0. */
uint64_t lock_id(const struct recording *recording, const struct lock *lock);
uint64_t site_id(const struct recording *recording, const struct model *model,
                 const struct site *site);

/* A lock's waiting is all of one sort or all of the other. */
uint64_t lock_contended_ns(const struct lock *lock);
uint64_t lock_idle_ns(const struct lock *lock);

uint64_t lock_failed_tries(const struct lock *lock);

/* The share of calls that waited. One that gave up, or still waits, is no acquisition. */
struct figure contended_share(uint64_t contended, uint64_t acquisitions);

/* The figures of both modes as one. They point to `histogram`. */
struct mode_figures lock_figures(const struct lock *lock, uint64_t histogram[TRACE_BUCKETS]);

struct ranked_lock {
    const struct lock *lock;
    uint64_t contended_ns, idle_ns;
};

/* Every lock, by contended waiting, then by idle waiting, then by acquisitions. */
struct ranking {
    struct ranked_lock *items; /* to free */
    size_t count;
    size_t contended_count, idle_count; /* the first two runs of `items` */
};

struct ranking rank_locks(const struct recording *recording);

/* The idle waits on the objects that share a name, such as one condition for each worker. */
struct idle_group {
    const struct lock *lock; /* the one that was waited on longest */
    uint64_t members, waits, idle_ns, max_idle_ns;
};

/* The longest first; to free. */
struct idle_group *group_idle_waits(const struct ranking *ranking, size_t *count);

struct totals {
    uint64_t locks, acquisitions, threads, contended_ns, idle_ns;
    bool complete, running;
};

struct totals recording_totals(const struct recording *recording);

/* From the first process's start to the last one's end. */
uint64_t recording_duration(const struct recording *recording);

const char *mode_name(enum trace_mode mode);
const char *process_state_name(enum process_state state);

#endif
