/* What each suppression rule hid, in text and in JSON. */
#ifndef ANALYSIS_REPORT_SUPPRESSED_H
#define ANALYSIS_REPORT_SUPPRESSED_H

#include "analysis/report/json/writer.h"
#include "analysis/report/report.h"
#include "analysis/report/text/terminal.h"

/* The rules that matched nothing; with `verbose`, also what each of the others matched. */
void print_suppressions(struct terminal *terminal, const struct report *report);

/* Adds "suppressions" to the open object. */
void emit_suppressions(struct json_writer *json, const struct findings *findings);

#endif
