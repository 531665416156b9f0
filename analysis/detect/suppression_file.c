/* Parses a suppression file: a `kind:pattern` on each line. */
#include <stdlib.h>
#include <string.h>

#include "analysis/base/decode.h"
#include "analysis/base/text.h"
#include "analysis/detect/kinds.h"
#include "analysis/detect/suppressions.h"

enum { MOST_QUOTED = 60 };

/* ThreadSanitizer's kinds. Its `deadlock` is a prediction, so that name covers ours too. */
static const struct {
    const char *name;
    unsigned kinds;
} sanitizer_kinds[] = {
    {"deadlock", 1U << FINDING_DEADLOCK | 1U << FINDING_PROBABLE_HANG |
                     1U << FINDING_POTENTIAL_DEADLOCK | 1U << FINDING_LOCK_ORDER},
    {"mutex", 1U << FINDING_MISUSE},
    {"called-from-lib", 0},
    {"race", 0},
    {"race-top", 0},
    {"signal", 0},
    {"thread", 0},
};

static bool parse_kind(struct span name, unsigned *kinds)
{
    for (size_t i = 0; i < COUNT_OF(sanitizer_kinds); i++) {
        if (span_spells(name, sanitizer_kinds[i].name)) {
            *kinds = sanitizer_kinds[i].kinds;
            return true;
        }
    }
    *kinds = kind_mask(name);
    return *kinds != 0;
}

static struct span quotable(struct span span)
{
    return (struct span){span.start, span.length < MOST_QUOTED ? span.length : MOST_QUOTED};
}

/* A comment starts with a `#` that is first or follows a blank: C++ lambdas have one in their
 * names, as in `{lambda()#1}`. */
static struct span without_comment(struct span line)
{
    for (size_t i = 0; i < line.length; i++)
        if (line.start[i] == '#' && (i == 0 || strchr(" \t", line.start[i - 1])))
            return span_trimmed(line.start, i);
    return span_trimmed(line.start, line.length);
}

static struct span without_quotes(struct span text)
{
    static const char *const pairs[][2] = {
        {"\"", "\""}, {"'", "'"}, {"`", "`"}, {"\u201c", "\u201d"}, {"\u2018", "\u2019"}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        size_t mark = strlen(pairs[i][0]);
        if (text.length >= 2 * mark && memcmp(text.start, pairs[i][0], mark) == 0 &&
            memcmp(text.start + text.length - mark, pairs[i][1], mark) == 0)
            return span_trimmed(text.start + mark, text.length - 2 * mark);
    }
    return text;
}

/* Of `Bank::transfer(int) const`, the length of `Bank::transfer`. 0 if it has no parameter list. */
static size_t name_length(const char *pattern)
{
    const char *close = strrchr(pattern, ')');
    if (!close || (close[1] && strcmp(close + 1, "$") != 0 && strcmp(close + 1, " const") != 0))
        return 0;
    for (size_t at = (size_t)(close - pattern), depth = 0; at > 0; at--) {
        depth += pattern[at] == ')';
        if (pattern[at] == '(' && --depth == 0)
            return pattern[at - 1] == ' ' ? 0 : at;
    }
    return 0;
}

/* `bank.c:6` must not match line 60. */
static bool ends_in_line_number(const char *pattern)
{
    const char *colon = strrchr(pattern, ':');
    return colon && colon[1] && !colon[1 + strspn(colon + 1, "0123456789")];
}

static void set_patterns(struct suppression_rule *rule, struct arena *arena, struct span text)
{
    const char *pattern = arena_format(arena, "%.*s", (int)text.length, text.start);
    size_t length = name_length(pattern);
    rule->pattern = pattern;
    if (length)
        rule->variant = arena_format(arena, "%.*s$", (int)length, pattern);
    if (ends_in_line_number(pattern)) {
        rule->pattern = arena_format(arena, "%s$", pattern);
        rule->variant = arena_format(arena, "%s)", pattern);
    }
}

/* Returns what is wrong with the line, to be freed, or NULL. */
static char *parse_line(struct suppressions *suppressions, struct span line, size_t number)
{
    line = without_comment(line);
    if (!line.length)
        return NULL;
    const char *colon = memchr(line.start, ':', line.length);
    if (!colon)
        return text_format("expected KIND:PATTERN, such as deadlock:transfer, but found '%.*s'",
                           (int)quotable(line).length, line.start);

    size_t before = (size_t)(colon - line.start);
    struct span name = span_trimmed(line.start, before);
    struct span pattern = without_quotes(span_trimmed(colon + 1, line.length - before - 1));
    unsigned kinds;
    if (!parse_kind(name, &kinds))
        return unknown_kind_message(quotable(name));
    if (!kinds)
        return NULL;
    if (!pattern.length)
        return text_format("no pattern follows the colon; write * to match everything");
    struct arena *arena = &suppressions->arena;
    struct suppression_rule rule = {.kinds = kinds,
                                    .line = number,
                                    .text =
                                        arena_format(arena, "%.*s", (int)line.length, line.start)};
    set_patterns(&rule, arena, pattern);
    APPEND(suppressions->rules, suppressions->count) = rule;
    return NULL;
}

struct suppressions *suppressions_parse(const char *name, const char *bytes, size_t size,
                                        char **error)
{
    struct suppressions *suppressions = allocate(1, sizeof *suppressions);
    bool whole;
    char *text = decode_text(bytes, size, &whole), *fault = NULL;
    size_t number = 0;
    for (const char *line = text; line && !fault;) {
        const char *end = strchr(line, '\n');
        number++;
        if (!end && !whole)
            fault = text_format("this is not text; save the file as UTF-8");
        else
            fault = parse_line(suppressions, (struct span){line, strcspn(line, "\n")}, number);
        line = end ? end + 1 : NULL;
    }
    free(text);
    if (!fault)
        return suppressions;

    char *printable = text_printable(fault);
    *error = text_format("%s, line %zu: %s", name, number, printable);
    free(printable);
    free(fault);
    suppressions_free(suppressions);
    return NULL;
}

void suppressions_free(struct suppressions *suppressions)
{
    if (!suppressions)
        return;
    free(suppressions->rules);
    arena_free(&suppressions->arena);
    free(suppressions);
}
