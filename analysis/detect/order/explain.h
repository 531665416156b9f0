/* Puts a cycle into words. */
#ifndef ANALYSIS_DETECT_ORDER_EXPLAIN_H
#define ANALYSIS_DETECT_ORDER_EXPLAIN_H

#include "analysis/detect/builder.h"
#include "analysis/detect/order/catalog.h"

/* Submits a `potential-deadlock`, or a `lock-order` note if the cycle is infeasible. */
void submit_cycle(const struct detection *searched, const struct cycle *cycle);

#endif
