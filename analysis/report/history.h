/* What a report says of its window, of the history of waits, and of the critical path. */
#ifndef ANALYSIS_REPORT_HISTORY_H
#define ANALYSIS_REPORT_HISTORY_H

#include "analysis/report/json/writer.h"
#include "analysis/report/report.h"
#include "analysis/report/text/terminal.h"

/* Sentences to free, or NULL where there is nothing to say. */
char *window_remark(const struct recording *recording);
char *history_remark(const struct model *model);
char *path_remark(const struct model *model);

/* "waits for cache_lock", "joins thread 3". To be freed. */
char *past_wait_label(const struct model *model, const struct past_wait *wait);

/* Those that matter for this report, each in a line. */
void print_history(struct terminal *terminal, const struct report *report);

/* Each adds members to the open object. */
void emit_window(struct json_writer *json, const struct recording *recording);
void emit_history(struct json_writer *json, const struct model *model);
void emit_timing(struct json_writer *json, const struct finding *finding);

#endif
