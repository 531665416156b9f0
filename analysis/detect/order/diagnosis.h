/* The words for a cycle that can hang. */
#ifndef ANALYSIS_DETECT_ORDER_DIAGNOSIS_H
#define ANALYSIS_DETECT_ORDER_DIAGNOSIS_H

#include "analysis/detect/builder.h"
#include "analysis/detect/order/catalog.h"

/* Whether one of its dependencies was derived from operations, or is another process's. */
bool has_derived_step(const struct cycle *cycle);

/* Sets the summary, the assumptions and the advice of a finding that has its steps. */
void add_diagnosis(struct detection *detection, struct finding *finding, const struct cycle *cycle);

#endif
