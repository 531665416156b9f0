/* From a predicted deadlock to a steering plan. */
#ifndef ANALYSIS_COMMANDS_CONFIRM_PLAN_H
#define ANALYSIS_COMMANDS_CONFIRM_PLAN_H

#include "analysis/detect/finding.h"
#include "common/plan.h"

/* To be freed. NULL if the finding has too many steps, or none that can be paused. */
struct plan *plan_create(const struct finding *prediction);

/* Each attempt, from 0, tries another way to bring the threads together. */
void plan_set_strategy(struct plan *plan, uint64_t attempt, uint64_t delay_ns);

#endif
