/* The detectors, in the order in which they run. Each has a row in detect.c. One that is given the
 * whole recording sets `detection->model` before it submits a finding. */
#ifndef ANALYSIS_DETECT_DETECTORS_H
#define ANALYSIS_DETECT_DETECTORS_H

#include "analysis/detect/builder.h"

void detect_hangs(struct detection *detection, const struct recording *recording);
void detect_lock_order(struct detection *detection);
void detect_starvation(struct detection *detection);
void detect_misuse(struct detection *detection);
void detect_contention(struct detection *detection);

#endif
