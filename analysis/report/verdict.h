/* The first line of a report. */
#ifndef ANALYSIS_REPORT_VERDICT_H
#define ANALYSIS_REPORT_VERDICT_H

#include "analysis/report/report.h"
#include "analysis/report/text/terminal.h"

#define NO_PRIMITIVE "The program used no primitive that lockscope can see, so nothing was checked."
#define NO_TRACE "Nothing was recorded, so nothing was checked."

/* "potential deadlock" */
const char *kind_noun(enum finding_kind kind);
/* "POTENTIAL DEADLOCK", to free */
char *kind_title(enum finding_kind kind);
enum style kind_style(enum finding_kind kind);
bool kind_is_note(enum finding_kind kind);

struct verdict {
    char *text; /* to free */
    enum style style;
};

struct verdict report_verdict(const struct report *report);

#endif
