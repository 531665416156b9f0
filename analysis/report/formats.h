/* The writers behind `report_formats`, each in the file of its name. */
#ifndef ANALYSIS_REPORT_FORMATS_H
#define ANALYSIS_REPORT_FORMATS_H

#include "analysis/report/report.h"

void write_text(const struct report *report, FILE *out);
void write_json(const struct report *report, FILE *out);
void write_html(const struct report *report, FILE *out);
void write_dot(const struct report *report, FILE *out);
void write_folded(const struct report *report, FILE *out);
void write_folded_holders(const struct report *report, FILE *out);
void write_pprof(const struct report *report, FILE *out);
void write_sarif(const struct report *report, FILE *out);
void write_trace_event(const struct report *report, FILE *out);
void write_prometheus(const struct report *report, FILE *out);

/* How many of `count` locks to write, in a format whose default is all of them. */
static inline size_t top_of(const struct report *report, size_t count)
{
    return report->top && report->top < count ? report->top : count;
}

#endif
