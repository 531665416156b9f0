/* Applying a suppression file. Internal to analysis/detect/; `suppressions` may always be NULL. */
#ifndef ANALYSIS_DETECT_SUPPRESSIONS_H
#define ANALYSIS_DETECT_SUPPRESSIONS_H

#include "analysis/detect/finding.h"

/* As suppressions_read(), from bytes. `name` is for messages. */
struct suppressions *suppressions_parse(const char *name, const char *bytes, size_t size,
                                        char **error);

/* ThreadSanitizer's patterns: one matches anywhere in the text unless it is anchored with `^` or
 * `$`, and `*` stands for any run of characters. */
bool pattern_matches(const char *pattern, const char *text);

/* Whether a rule for that kind matches a function, file or module of the stack, or the lock's name.
 */
bool stack_is_suppressed(const struct suppressions *suppressions, enum finding_kind kind,
                         const struct stack *stack);
bool lock_is_suppressed(const struct suppressions *suppressions, enum finding_kind kind,
                        const struct lock *lock);

bool finding_is_suppressed(const struct suppressions *suppressions, const struct finding *finding);

#endif
