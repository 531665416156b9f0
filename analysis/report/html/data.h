#ifndef ANALYSIS_REPORT_HTML_DATA_H
#define ANALYSIS_REPORT_HTML_DATA_H

#include "analysis/report/report.h"

/* JSON that is safe inside a <script> element. Only the page's own scripts read it. */
void write_html_data(const struct report *report, FILE *out);

#endif
