/* Suppression files: a `kind:pattern` on each line. */
#include "analysis/detect/suppressions.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "analysis/base/decode.h"
#include "analysis/base/text.h"
#include "analysis/detect/kinds.h"
#include "analysis/symbols/names.h"

enum { MOST_BYTES = 4 << 20, MOST_QUOTED = 60 };

struct rule {
    unsigned kinds;
    const char *pattern;
};

struct suppressions {
    struct rule *rules;
    size_t count;
    struct arena arena;
};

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

/* Returns what is wrong with the line, to be freed, or NULL. */
static char *parse_line(struct suppressions *suppressions, struct span line)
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
    struct span pattern = span_trimmed(colon + 1, line.length - before - 1);
    unsigned kinds;
    if (!parse_kind(name, &kinds))
        return unknown_kind_message(quotable(name));
    if (!kinds)
        return NULL;
    if (!pattern.length)
        return text_format("no pattern follows the colon; write * to match everything");
    APPEND(suppressions->rules, suppressions->count) = (struct rule){
        kinds, arena_format(&suppressions->arena, "%.*s", (int)pattern.length, pattern.start)};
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
            fault = parse_line(suppressions, (struct span){line, strcspn(line, "\n")});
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

struct suppressions *suppressions_read(const char *path, char **error)
{
    struct suppressions *suppressions = NULL;
    char *bytes = allocate(MOST_BYTES + 1, 1);
    FILE *file = fopen(path, "rbe");
    size_t size = file ? fread(bytes, 1, MOST_BYTES + 1, file) : 0;
    if (!file || ferror(file))
        *error = text_format("cannot read the suppressions in %s: %s", path, strerror(errno));
    else if (size > MOST_BYTES)
        *error =
            text_format("%s: a suppression file may have at most %d MiB", path, MOST_BYTES >> 20);
    else
        suppressions = suppressions_parse(path, bytes, size, error);
    if (file)
        fclose(file);
    free(bytes);
    return suppressions;
}

void suppressions_free(struct suppressions *suppressions)
{
    if (!suppressions)
        return;
    free(suppressions->rules);
    arena_free(&suppressions->arena);
    free(suppressions);
}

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

static bool has_rule(const struct suppressions *suppressions, enum finding_kind kind)
{
    for (size_t i = 0; suppressions && i < suppressions->count; i++)
        if (suppressions->rules[i].kinds & 1U << kind)
            return true;
    return false;
}

static bool is_matched(const struct suppressions *suppressions, enum finding_kind kind,
                       const char *text)
{
    for (size_t i = 0; text && i < suppressions->count; i++)
        if (suppressions->rules[i].kinds & 1U << kind &&
            pattern_matches(suppressions->rules[i].pattern, text))
            return true;
    return false;
}

static bool is_path_matched(const struct suppressions *suppressions, enum finding_kind kind,
                            const char *path)
{
    return path && (is_matched(suppressions, kind, path) ||
                    is_matched(suppressions, kind, path_base(path)));
}

bool stack_is_suppressed(const struct suppressions *suppressions, enum finding_kind kind,
                         const struct stack *stack)
{
    if (!stack || !has_rule(suppressions, kind))
        return false;
    size_t count;
    const struct frame *frames = stack_frames(stack, &count);
    for (size_t i = 0; i < count; i++)
        if (is_matched(suppressions, kind, frames[i].function) ||
            is_path_matched(suppressions, kind, frames[i].file) ||
            is_path_matched(suppressions, kind, frames[i].module))
            return true;
    return false;
}

bool lock_is_suppressed(const struct suppressions *suppressions, enum finding_kind kind,
                        const struct lock *lock)
{
    return has_rule(suppressions, kind) && is_matched(suppressions, kind, lock_name(lock));
}

static bool is_id_listed(const struct suppressions *suppressions, const struct finding *finding)
{
    for (size_t i = 0; i < suppressions->count; i++)
        if (suppressions->rules[i].kinds & 1U << finding->kind &&
            strcmp(suppressions->rules[i].pattern, finding->id) == 0)
            return true;
    return false;
}

bool finding_is_suppressed(const struct suppressions *suppressions, const struct finding *finding)
{
    if (!has_rule(suppressions, finding->kind))
        return false;
    for (size_t i = 0; i < finding->lock_count; i++)
        if (lock_is_suppressed(suppressions, finding->kind, finding->locks[i]))
            return true;
    for (size_t i = 0; i < finding->step_count; i++)
        if (stack_is_suppressed(suppressions, finding->kind, finding->steps[i].holds.stack) ||
            stack_is_suppressed(suppressions, finding->kind, finding->steps[i].wants.stack))
            return true;
    return is_id_listed(suppressions, finding);
}
