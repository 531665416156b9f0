/* Matches suppression rules against what a report shows of a finding. */
#include "analysis/detect/suppressions.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/base/text.h"
#include "analysis/symbols/frame_labels.h"
#include "analysis/symbols/names.h"

enum { SHORTEST_ID_PREFIX = 4 };

bool pattern_matches(const char *pattern, const char *text)
{
    bool anchored = *pattern == '^';
    const char *end = text + strlen(text);
    for (pattern += anchored;; pattern++, anchored = false) {
        size_t length = strcspn(pattern, "*"), left = (size_t)(end - text);
        if (length && strcmp(pattern + length - 1, "$") == 0) {
            length--;
            return (anchored ? left == length : left >= length) &&
                   memcmp(end - length, pattern, length) == 0;
        }
        const char *found = memmem(text, left, pattern, length);
        if (!found || (anchored && found != text))
            return false;
        text = found + length;
        pattern += length;
        if (!*pattern)
            return true;
    }
}

static bool matches_text(const struct suppression_rule *rule, const char *text)
{
    return text && (pattern_matches(rule->pattern, text) ||
                    (rule->variant && pattern_matches(rule->variant, text)));
}

static bool matches_path(const struct suppression_rule *rule, const char *path)
{
    return path && (matches_text(rule, path) || matches_text(rule, path_base(path)));
}

static bool matches_frame(const struct suppression_rule *rule, const struct frame *frame)
{
    if (matches_text(rule, frame->function) || matches_path(rule, frame->file) ||
        matches_path(rule, frame->module))
        return true;
    char *labels[] = {frame_function(frame), frame_place(frame), frame_label(frame),
                      frame->file && frame->line ? text_format("%s:%u", frame->file, frame->line)
                                                 : NULL};
    bool matches = false;
    for (size_t i = 0; i < COUNT_OF(labels); i++) {
        matches = matches || matches_text(rule, labels[i]);
        free(labels[i]);
    }
    return matches;
}

static bool matches_stack(const struct suppression_rule *rule, const struct stack *stack)
{
    struct own_frames frames = own_frames(stack);
    bool matches = false;
    for (size_t i = 0; i < frames.count && !matches; i++)
        matches = matches_frame(rule, frames.items[i]);
    free(frames.items);
    return matches;
}

static bool matches_lock(const struct suppression_rule *rule, const struct lock *lock)
{
    return matches_text(rule, lock_name(lock)) || matches_text(rule, lock_group_name(lock)) ||
           matches_text(rule, lock_symbol_name(lock));
}

static bool matches_id(const struct suppression_rule *rule, const char *id)
{
    size_t length = strlen(rule->pattern);
    return (length >= SHORTEST_ID_PREFIX || length == strlen(id)) &&
           strncasecmp(rule->pattern, id, length) == 0;
}

static bool applies_to(const struct suppression_rule *rule, enum finding_kind kind)
{
    return rule->kinds & 1U << kind;
}

bool suppression_matches(const struct suppression_rule *rule, const struct finding *finding)
{
    if (!applies_to(rule, finding->kind))
        return false;
    for (size_t i = 0; i < finding->lock_count; i++)
        if (matches_lock(rule, finding->locks[i]))
            return true;
    for (size_t i = 0; i < finding->step_count; i++) {
        const struct step *step = &finding->steps[i];
        if (matches_stack(rule, step->holds.stack) || matches_stack(rule, step->wants.stack) ||
            matches_stack(rule, step->now))
            return true;
    }
    return matches_id(rule, finding->id) || matches_id(rule, finding->fingerprint);
}

bool stack_is_suppressed(const struct suppressions *suppressions, enum finding_kind kind,
                         const struct stack *stack)
{
    for (size_t i = 0; suppressions && i < suppressions->count; i++)
        if (applies_to(&suppressions->rules[i], kind) &&
            matches_stack(&suppressions->rules[i], stack))
            return true;
    return false;
}

bool lock_is_suppressed(const struct suppressions *suppressions, enum finding_kind kind,
                        const struct lock *lock)
{
    for (size_t i = 0; suppressions && i < suppressions->count; i++)
        if (applies_to(&suppressions->rules[i], kind) &&
            matches_lock(&suppressions->rules[i], lock))
            return true;
    return false;
}

bool finding_is_suppressed(const struct suppressions *suppressions, const struct finding *finding)
{
    for (size_t i = 0; suppressions && i < suppressions->count; i++)
        if (suppression_matches(&suppressions->rules[i], finding))
            return true;
    return false;
}
