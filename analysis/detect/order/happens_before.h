/* The happens-before relation that every schedule keeps: thread start, join, barrier phases, and
 * semaphores that start at zero and have one poster. */
#ifndef ANALYSIS_DETECT_ORDER_HAPPENS_BEFORE_H
#define ANALYSIS_DETECT_ORDER_HAPPENS_BEFORE_H

#include "analysis/detect/order/search_budget.h"
#include "analysis/model/model.h"

struct happens_before *happens_before_create(const struct model *model,
                                             struct search_budget *budget);
void happens_before_free(struct happens_before *relation);

/* Whether some schedule has both requests under way at once, given that two threads make them.
 * False too if the budget ran out first. */
bool may_coincide(struct happens_before *relation, const struct dependency *one,
                  const struct dependency *other);

#endif
