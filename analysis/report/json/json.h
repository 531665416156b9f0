/* The parts of the JSON report that other JSON output repeats. docs/json.md describes them. */
#ifndef ANALYSIS_REPORT_JSON_JSON_H
#define ANALYSIS_REPORT_JSON_JSON_H

#include "analysis/detect/finding.h"
#include "analysis/report/json/writer.h"

enum { JSON_SCHEMA = 1 };

/* NULL gives an empty stack. */
void emit_stack(struct json_writer *json, const char *key, const struct stack *stack);

void emit_finding(struct json_writer *json, const char *key, const struct recording *recording,
                  const struct finding *finding);

/* Adds "complete" and "warnings" to the open object. */
void emit_warnings(struct json_writer *json, const struct recording *recording);

/* Adds "processes" to the open object. */
void emit_processes(struct json_writer *json, const struct recording *recording);

#endif
