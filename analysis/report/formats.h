/* The writers behind `report_formats`, each in the file of its name. */
#ifndef ANALYSIS_REPORT_FORMATS_H
#define ANALYSIS_REPORT_FORMATS_H

#include "analysis/report/report.h"

void write_text(const struct report *report, FILE *out);
void write_json(const struct report *report, FILE *out);

#endif
