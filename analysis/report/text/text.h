/* The parts of the text report, for the commands that print one of them alone. */
#ifndef ANALYSIS_REPORT_TEXT_TEXT_H
#define ANALYSIS_REPORT_TEXT_TEXT_H

#include "analysis/detect/finding.h"
#include "analysis/report/figures.h"
#include "analysis/report/groups.h"
#include "analysis/report/report.h"
#include "analysis/report/text/terminal.h"

/* A few own frames and one line of source; with `verbose`, every frame. `twin` may be NULL, or a
 * stack that is shown nearby: the source line is then the first that the two do not share. */
void print_stack(struct terminal *terminal, size_t indent, const struct stack *stack,
                 const struct stack *twin, bool verbose);

/* The same for where a thread is now, after the library function that it has called. */
void print_present_stack(struct terminal *terminal, size_t indent, const struct stack *stack,
                         bool verbose);

/* What it is, each thread's part, the schedule and the advice. Goes on in the current line, and
 * ends its last. */
void print_finding(struct terminal *terminal, const struct finding *finding, bool verbose);

/* Its kind and summary alone. Ends its last line. */
void print_finding_briefly(struct terminal *terminal, const struct finding *finding);

/* With `verbose`, the locks of each group follow its row. */
void print_lock_table(struct terminal *terminal, const struct ranked_group *const *groups,
                      size_t count, bool with_pids, bool verbose);
void print_idle_table(struct terminal *terminal, const struct ranked_group *const *groups,
                      size_t count, bool with_pids);

/* Who kept others waiting for these locks, who waited, and the bound on speed-up. */
void print_blame(struct terminal *terminal, const struct lock *const *locks, size_t count,
                 bool verbose);

/* Each of these prints nothing if it has nothing to say. */
void print_kept_native(struct terminal *terminal, const struct recording *recording);
void print_missing_symbols(struct terminal *terminal, const struct report *report,
                           const struct grouping *grouping);
void print_warnings(struct terminal *terminal, const struct recording *recording);

/* How many of `count` items to show. One more than `usual` takes no more room than saying so. */
size_t shown_of(size_t count, size_t usual, bool verbose);

/* "... and 3 more moves", unless the count is 0. */
void print_omitted(struct terminal *terminal, size_t indent, size_t count, const char *noun);

#endif
