/* How long blocked threads had been blocked before we first saw them. */
#ifndef ANALYSIS_INSPECT_PROCESS_WAIT_AGE_H
#define ANALYSIS_INSPECT_PROCESS_WAIT_AGE_H

#include "analysis/inspect/process/inferior.h"

/* Moves each thread's `still_since_ns` back to when it last ran, where the kernel tells. */
void backdate_waits(struct inferior *inferior);

#endif
