/* Merges notes when many say the same about the same locks. They differ only in their call paths,
 * of which a large program has hundreds. */
#ifndef ANALYSIS_REPORT_NOTES_H
#define ANALYSIS_REPORT_NOTES_H

#include "analysis/report/report.h"

struct merged_report {
    struct report report;     /* the original, but with the findings below */
    struct findings findings; /* the first note of each kind counts the cases of all */
    size_t *merged_into;      /* by original finding: the index of the one that stands for it */
};

/* The result borrows from the report. */
void merge_notes(struct merged_report *merged, const struct report *report);
void merged_report_free(struct merged_report *merged);

#endif
