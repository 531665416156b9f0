/* The locks of the JSON report, their groups, and the sites that they come from. */
#ifndef ANALYSIS_REPORT_JSON_LOCK_H
#define ANALYSIS_REPORT_JSON_LOCK_H

#include "analysis/report/groups.h"
#include "analysis/report/json/writer.h"
#include "analysis/report/report.h"

/* Each adds members to the open object. */
void emit_locks_and_sites(struct json_writer *json, const struct report *report,
                          const struct grouping *grouping);
void emit_groups(struct json_writer *json, const struct report *report,
                 const struct grouping *grouping);

#endif
