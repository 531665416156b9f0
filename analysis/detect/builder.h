/* What a detector needs to hand in findings. Internal to analysis/detect/.
 *
 *     struct finding finding = {.kind = FINDING_MISUSE, .summary = phrase(detection, ...)};
 *     APPEND(finding.steps, finding.step_count) = (struct step){...};
 *     finding_add_lock(&finding, lock);
 *     submit(detection, &finding, identity_of_steps(&finding));
 */
#ifndef ANALYSIS_DETECT_BUILDER_H
#define ANALYSIS_DETECT_BUILDER_H

#include "analysis/base/memory.h"
#include "analysis/base/text.h"
#include "analysis/detect/finding.h"
#include "analysis/detect/identity.h"

/* The work on one model. */
struct detection {
    struct model *model;
    const struct detect_options *options;
    struct findings *findings;
    const struct recording *recording; /* all the models */
};

/* Empty findings, to be given to findings_free(). */
struct findings findings_create(void);

/* After the last submit(): gives out the fingerprints, and hides the findings that they suppress.
 */
void findings_finish(struct findings *findings, const struct suppressions *suppressions);

/* A string that lives as long as the findings. */
const char *phrase(struct detection *detection, const char *format, ...) PRINTF_LIKE(2, 3);

/* Does nothing if the lock is NULL or already listed. */
void finding_add_lock(struct finding *finding, const struct lock *lock);

/* Takes over the finding's arrays, which were grown with APPEND, and sets its model and id; a count
 * of 0 becomes 1. It may be suppressed, or be counted into an earlier one of the same identity.
 * Hangs that happened are always listed one by one. */
void submit(struct detection *detection, struct finding *finding, struct identity identity);

/* Whether a hang that happened has a thread waiting for the lock at that stack, or with a NULL
 * stack at any. What merely follows from a hang is not worth a finding of its own. */
bool is_part_of_hang(const struct detection *detection, const struct lock *lock,
                     const struct stack *stack);

#endif
