/* The writers behind `report_formats`, each in the file of its name. */
#ifndef ANALYSIS_REPORT_FORMATS_H
#define ANALYSIS_REPORT_FORMATS_H

#include "analysis/report/report.h"

#define NO_PRIMITIVE "The program used no primitive that lockscope can see, so nothing was checked."

void write_json(const struct report *report, FILE *out);

#endif
