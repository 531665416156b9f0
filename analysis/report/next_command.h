/* The last line of a report: the command to run next. */
#ifndef ANALYSIS_REPORT_NEXT_COMMAND_H
#define ANALYSIS_REPORT_NEXT_COMMAND_H

#include "analysis/report/report.h"
#include "analysis/report/text/terminal.h"

/* On one line, and with nothing before it. */
void print_next_command(struct terminal *terminal, const struct report *report);

#endif
