#ifndef ANALYSIS_REPORT_JSON_LOCK_H
#define ANALYSIS_REPORT_JSON_LOCK_H

#include "analysis/report/json/writer.h"
#include "analysis/report/report.h"

/* Adds "locks" and "sites" to the open object. */
void emit_locks_and_sites(struct json_writer *json, const struct report *report);

#endif
