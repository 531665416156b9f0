/* Who posts a process-shared semaphore from other processes. */
#ifndef ANALYSIS_TRACE_REMOTE_WAKERS_H
#define ANALYSIS_TRACE_REMOTE_WAKERS_H

#include "analysis/model/model.h"

/* Fills `remote_wakers` of each such semaphore that was waited for. */
void link_remote_wakers(const struct recording *recording);

#endif
