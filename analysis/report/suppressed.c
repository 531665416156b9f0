#include "analysis/report/suppressed.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/base/units.h"
#include "analysis/detect/suppressions.h"
#include "analysis/report/text/text.h"

enum { UNUSED_RULES_SHOWN = 3 };

/* One finding for each id. To be freed. */
static const struct finding **hidden_by(const struct findings *findings,
                                        const struct suppression_rule *rule, size_t *count)
{
    const struct finding **matches = NULL;
    *count = 0;
    for (size_t i = 0; i < findings->hidden_count; i++) {
        const struct finding *finding = &findings->hidden[i];
        if ((!*count || strcmp(matches[*count - 1]->id, finding->id) != 0) &&
            suppression_matches(rule, finding))
            APPEND(matches, *count) = finding;
    }
    return matches;
}

void print_suppressions(struct terminal *terminal, const struct report *report)
{
    const struct suppressions *suppressions = report->findings->suppressions;
    size_t shown = 0, omitted = 0;
    for (size_t r = 0; suppressions && r < suppressions->count; r++) {
        const struct suppression_rule *rule = &suppressions->rules[r];
        size_t count;
        const struct finding **matches = hidden_by(report->findings, rule, &count);
        if (report->verbose || (!count && shown < UNUSED_RULES_SHOWN)) {
            if (shown++ == 0)
                blank_line(terminal);
            say(terminal, count ? PLAIN : DOUBTFUL, "The suppression in line %zu, %s, matched %s",
                rule->line, rule->text, count ? counted(count, "finding").text : "nothing.");
            for (size_t i = 0; i < count; i++) {
                begin_line(terminal, 2);
                show(terminal, FAINT, "%s ", matches[i]->id);
                print_finding_briefly(terminal, matches[i]);
            }
            end_line(terminal);
        } else {
            omitted += !count;
        }
        free(matches);
    }
    print_omitted(terminal, 0, omitted, "more unused suppression");
}

static void emit_rule(struct json_writer *json, const struct findings *findings,
                      const struct suppression_rule *rule)
{
    size_t count;
    const struct finding **matches = hidden_by(findings, rule, &count);
    emit_object(json, NULL);
    emit_number(json, "line", rule->line);
    emit_string(json, "rule", rule->text);
    emit_array(json, "findings");
    for (size_t i = 0; i < count; i++) {
        emit_object(json, NULL);
        emit_string(json, "kind", finding_kind_name(matches[i]->kind));
        emit_string(json, "id", matches[i]->id);
        emit_string(json, "fingerprint", matches[i]->fingerprint);
        emit_string(json, "summary", matches[i]->summary);
        emit_object_end(json);
    }
    emit_array_end(json);
    emit_object_end(json);
    free(matches);
}

void emit_suppressions(struct json_writer *json, const struct findings *findings)
{
    emit_array(json, "suppressions");
    for (size_t r = 0; findings->suppressions && r < findings->suppressions->count; r++)
        emit_rule(json, findings, &findings->suppressions->rules[r]);
    emit_array_end(json);
}
