/* Locks that were probably left held by mistake. */
#ifndef ANALYSIS_DETECT_ORDER_IDLE_HOLDS_H
#define ANALYSIS_DETECT_ORDER_IDLE_HOLDS_H

#include "analysis/detect/builder.h"

/* Adds a note for each lock that an idle thread holds although the function that took it has
 * returned. */
void detect_idle_holds(struct detection *detection);

#endif
