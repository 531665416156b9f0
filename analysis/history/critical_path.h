/* The chain of threads that set the running time of a process, and what lay on it. */
#ifndef ANALYSIS_HISTORY_CRITICAL_PATH_H
#define ANALYSIS_HISTORY_CRITICAL_PATH_H

#include "analysis/model/model.h"

/* Sets the history's path, and the `critical_ns` of each lock for the time between `since_ns` and
 * `until_ns`. */
void critical_path_find(struct model *model, uint64_t since_ns, uint64_t until_ns);

/* Whether a lock's `critical_ns` is more than noise. */
bool critical_ns_is_notable(const struct model *model, uint64_t critical_ns);

/* How much sooner the process could have ended, at most, had nobody waited for these locks. */
uint64_t critical_path_saving(const struct model *model, const struct lock *const *locks,
                              size_t count);

#endif
