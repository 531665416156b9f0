#ifndef ANALYSIS_REPORT_SOURCE_H
#define ANALYSIS_REPORT_SOURCE_H

#include "analysis/model/model.h"

/* The frame's line of source, trimmed, to free. NULL if its file is not at hand, or is newer than
 * its module, when the line may have moved. */
char *source_line(const struct frame *frame);

#endif
