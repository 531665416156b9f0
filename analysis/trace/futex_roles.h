/* What the waits for futexes were. Internal to futex_roles.c and parked_locks.c. */
#ifndef ANALYSIS_TRACE_FUTEX_ROLES_H
#define ANALYSIS_TRACE_FUTEX_ROLES_H

#include "analysis/trace/gathering.h"

/* `parked` tells, by lock index, the words on which threads slept for locks that lie elsewhere, and
 * `is_lock_wait`, by stack index, the waits that were for locks. This moves those waits to new
 * locks, one for each set of waiters' and wakers' stacks that hand over to each other. */
void regroup_parked_waits(struct reader *reader, const bool *parked, const bool *is_lock_wait);

#endif
