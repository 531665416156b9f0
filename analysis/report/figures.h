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

/* Whether it is an initializer or a lock of the loader that nobody waited for. Every C++ program
 * has hundreds, so they are listed only for a finding. */
bool lock_is_incidental(const struct lock *lock);

/* False for a lock that only a look at the process has met. */
static inline bool lock_has_figures(const struct lock *lock)
{
    return lock->acquisitions || lock->waiting ||
           !(lock->model->untraced || lock->model->looked_at);
}

uint64_t lock_failed_tries(const struct lock *lock);

/* The share of calls that waited. One that gave up, or still waits, is no acquisition. */
struct figure contended_share(uint64_t contended, uint64_t acquisitions);

/* The figures of both modes as one. They point to `histogram`. */
struct mode_figures lock_figures(const struct lock *lock, uint64_t histogram[TRACE_BUCKETS]);

struct ranked_lock {
    const struct lock *lock;
    uint64_t contended_ns, idle_ns;
};

struct ranked_lock rank_of(const struct lock *lock);
int compare_ranked(const void *left, const void *right);

/* Every lock, by contended waiting, then by idle waiting, then by acquisitions. */
struct ranking {
    struct ranked_lock *items; /* to free */
    size_t count;
    size_t contended_count, idle_count; /* the first two runs of `items` */
};

struct ranking rank_locks(const struct recording *recording);

struct totals {
    uint64_t locks, acquisitions, threads, contended_ns, idle_ns;
    uint64_t unexplained_ns; /* blocked on futexes of which the use is not known */
    bool complete;
    bool running, traced, sampled, looked_at; /* true of any of the processes */
};

static inline bool totals_show_no_primitive(const struct totals *totals)
{
    return totals->locks == 0 && totals->complete && totals->traced && !totals->looked_at;
}

struct totals recording_totals(const struct recording *recording);

/* From the first process's start to the last one's end. */
uint64_t recording_duration(const struct recording *recording);

/* The processes, the one that waited most first. To free. */
struct model **rank_processes(const struct recording *recording);

/* A time of the lock's, as "~1.2 s" if it is an estimate. */
struct figure lock_duration(const struct lock *lock, uint64_t ns);

const char *mode_name(enum trace_mode mode);
const char *process_state_name(enum process_state state);

#endif
