/* The rules of a suppression file, and what they match. `suppressions` may always be NULL. */
#ifndef ANALYSIS_DETECT_SUPPRESSIONS_H
#define ANALYSIS_DETECT_SUPPRESSIONS_H

#include "analysis/base/memory.h"
#include "analysis/detect/finding.h"

struct suppression_rule {
    unsigned kinds; /* a mask of 1 << kind */
    size_t line;
    const char *text; /* as it stands in the file, without its comment */
    const char *pattern;
    /* The pattern as a report would spell it, or NULL: `f()` as `f$`, `a.c:6` as `a.c:6)`. */
    const char *variant;
};

struct suppressions {
    struct suppression_rule *rules;
    size_t count;
    struct arena arena;
};

/* `name` is for messages. NULL on failure, with a message to free in `*error`. */
struct suppressions *suppressions_parse(const char *name, const char *bytes, size_t size,
                                        char **error);
void suppressions_free(struct suppressions *suppressions);

/* ThreadSanitizer's patterns: one matches anywhere in the text unless it is anchored with `^` or
 * `$`, and `*` stands for any run of characters. */
bool pattern_matches(const char *pattern, const char *text);

/* Whether the rule matches one of the finding's locks or frames, its id or its fingerprint. */
bool suppression_matches(const struct suppression_rule *rule, const struct finding *finding);

/* Whether any rule for that kind does. Of a stack, only the frames that reports show count. */
bool stack_is_suppressed(const struct suppressions *suppressions, enum finding_kind kind,
                         const struct stack *stack);
bool lock_is_suppressed(const struct suppressions *suppressions, enum finding_kind kind,
                        const struct lock *lock);
bool finding_is_suppressed(const struct suppressions *suppressions, const struct finding *finding);

#endif
