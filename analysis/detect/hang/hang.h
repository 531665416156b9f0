/* What the parts of the hang detector share. */
#ifndef ANALYSIS_DETECT_HANG_HANG_H
#define ANALYSIS_DETECT_HANG_HANG_H

#include "analysis/detect/builder.h"
#include "analysis/detect/hang/wait_for_graph.h"

/* Threads that wait for each other, or for a lock whose owner has exited. False if there are none.
 */
bool report_knots(struct detection *detection, const struct wait_graph *graph);

/* Every thread is blocked, and none is about to wake. */
void report_standstill(struct detection *detection, const struct wait_graph *graph);

/* Adds a blocked thread's step to the finding. `hold` may be NULL. */
struct step *add_blocked_step(struct detection *detection, struct finding *finding,
                              const struct thread *thread, const struct use *hold);

/* Lists the steps' locks, then submits. */
void submit_hang(struct detection *detection, struct finding *finding);

/* Why a hang that looks certain may not be, for those who could still post a semaphore. */
const char *wakers_reason(unsigned wakers);

#endif
