/* The order that every schedule keeps: thread start, join, barrier phases, and semaphores that
 * start at zero and have one poster. */
#ifndef ANALYSIS_DETECT_ORDER_HAPPENS_BEFORE_H
#define ANALYSIS_DETECT_ORDER_HAPPENS_BEFORE_H

#include "analysis/detect/order/search_budget.h"
#include "analysis/model/model.h"

struct precedence *precedence_create(const struct model *model, struct effort *effort);
void precedence_free(struct precedence *precedence);

/* Whether some schedule has both requests under way at once, given that two threads make them.
 * False too if the effort ran out first. */
bool may_coincide(struct precedence *precedence, const struct dependency *one,
                  const struct dependency *other);

#endif
