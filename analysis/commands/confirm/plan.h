/* From a predicted deadlock to a steering plan, and from a real hang back to the plan. */
#ifndef ANALYSIS_COMMANDS_CONFIRM_PLAN_H
#define ANALYSIS_COMMANDS_CONFIRM_PLAN_H

#include "analysis/detect/finding.h"
#include "common/plan.h"

/* To be freed. The finding has PLAN_MOST_PARTICIPANTS steps at most, and each becomes a
 * participant. */
struct plan *plan_create(const struct finding *prediction);

/* Each attempt, from 0, tries another way to bring the threads together. */
void plan_set_strategy(struct plan *plan, uint64_t attempt, uint64_t delay_ns);

/* Whether the hang is the plan's cycle. */
bool plan_came_true(const struct plan *plan, const struct finding *hang);

uint64_t module_key(const struct module *module);

#endif
