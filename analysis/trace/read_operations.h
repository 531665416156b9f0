/* Reading operations, and the places of process-shared locks. */
#ifndef ANALYSIS_TRACE_READ_OPERATIONS_H
#define ANALYSIS_TRACE_READ_OPERATIONS_H

#include "analysis/trace/reader.h"

void read_operations(struct reader *reader);

#endif
