#include "analysis/commands/cli/analysis.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "analysis/base/progress.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/cli/output.h"
#include "analysis/detect/suppressions.h"
#include "analysis/trace/read.h"

static const char *choose_kind(const struct flag *flag, size_t index)
{
    (void)flag;
    return index < FINDING_KINDS ? finding_kind_name((enum finding_kind)index) : NULL;
}

static const char *choose_format(const struct flag *flag, size_t index)
{
    (void)flag;
    return report_formats[index].name;
}

static bool parse_kinds(const struct flag *flag, const char *text, void *field)
{
    unsigned kinds = 0;
    char *error = NULL;
    if (!finding_kinds_parse(text, &kinds, &error)) {
        complain("bad value for --%s: %s", flag->name, error);
        free(error);
        return false;
    }
    *(unsigned *)field |= kinds;
    return true;
}

/* NULL on failure, with a message to free in `*error`. */
static struct suppressions *suppressions_read(const char *path, char **error)
{
    enum { MOST_BYTES = 4 << 20 };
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

/* Read at once, so that a bad file is known before a program has run for an hour. */
static bool parse_suppressions(const struct flag *flag, const char *text, void *field)
{
    const struct suppressions **suppressions = field;
    if (*suppressions) {
        complain("--%s takes one file; join them into one", flag->name);
        return false;
    }
    char *error = NULL;
    *suppressions = suppressions_read(text, &error);
    if (!*suppressions)
        complain_and_free(error);
    return *suppressions != NULL;
}

#define ANALYSIS(field) offsetof(struct analysis_settings, field)
const struct flag analysis_flags[] = {
    {"fail-on", "KIND,...", "exit with 66 if there is such a finding", parse_kinds,
     ANALYSIS(fail_on), .choice = choose_kind},
    {"suppressions", "FILE", "leave out the findings that match its kind:pattern lines",
     parse_suppressions, .offset = ANALYSIS(detect.suppressions)},
    {"sysroot", "DIR", "where the recorded binaries are: a root, or a flat directory",
     flag_directory, .offset = ANALYSIS(read.sysroot)},
    {"source-dir", "DIR", "where to look for source files", flag_directory,
     .offset = ANALYSIS(read.source_dir)},
    {"by-site", NULL, "treat all locks created at one place as one lock", flag_switch,
     .offset = ANALYSIS(detect.by_site)},
    {"stall-after", "TIME",
     "how long a wait lasts before it is a stall (10s while run watches, else 1s)", flag_duration,
     ANALYSIS(detect.stall_ns), .detail = "s"},
    {"starvation-wait", "TIME", "the shortest wait that is starvation (200ms)", flag_duration,
     ANALYSIS(detect.starvation_ns), .detail = "ms"},
    {"starvation-overtakes", "N", "how many later arrivals must be served during it (20)",
     flag_count, .offset = ANALYSIS(detect.starvation_overtakes)},
    {0},
};

bool flag_time_point(const struct flag *flag, const char *text, void *field)
{
    return time_point_parse(text, field) ||
           flag_refuse(flag, text,
                       "a time after the start (700ms), before the end (-30s), or of day "
                       "(14:03:27, 2026-03-01 14:03)");
}

const struct flag window_flags[] = {
    {"since", "TIME", "only the waiting from then on: 700ms, -30s or 14:03:27", flag_time_point,
     .offset = offsetof(struct window_request, since)},
    {"until", "TIME", "only the waiting up to then", flag_time_point,
     .offset = offsetof(struct window_request, until)},
    {0},
};

static const char *const colour_choices[] = {
    [COLOUR_AUTO] = "auto", [COLOUR_ALWAYS] = "always", [COLOUR_NEVER] = "never", NULL};

#define COLOUR_FLAG(offset)                                                                    \
    {                                                                                          \
        "color", "WHEN", "auto colors a terminal unless NO_COLOR is set", flag_choice, offset, \
            .choice = flag_listed, .detail = colour_choices                                    \
    }
const struct flag colour_flags[] = {COLOUR_FLAG(0), {0}};

#define VIEW(field) offsetof(struct view_settings, field)
const struct flag view_flags[] = {
    {"top", "N", "how many findings and locks to show", flag_count, .offset = VIEW(top)},
    {"verbose", NULL, "show everything, with whole stacks", flag_switch, VIEW(verbose),
     .letter = 'v'},
    COLOUR_FLAG(VIEW(colour)),
    {0},
};

const struct flag report_format_flags[] = {
    {"format", "FORMAT", "what to write", flag_choice, 0, .choice = choose_format},
    {0},
};

struct analysis_settings analysis_defaults(void)
{
    struct analysis_settings settings = {.detect = DETECT_DEFAULTS};
    settings.read.progress = progress_show;
    settings.detect.progress = progress_show;
    return settings;
}

void analysis_settings_free(struct analysis_settings *settings)
{
    if (settings->detect.suppressions)
        suppressions_free((struct suppressions *)settings->detect.suppressions);
    settings->detect.suppressions = NULL;
}

bool view_has_colour(const struct view_settings *view, FILE *stream)
{
    if (view->colour != COLOUR_AUTO)
        return view->colour == COLOUR_ALWAYS;
    const char *no_colour = getenv("NO_COLOR");
    const char *terminal = getenv("TERM");
    if ((no_colour && *no_colour) || (terminal && strcmp(terminal, "dumb") == 0))
        return false;
    return isatty(fileno(stream));
}

bool analysis_read(struct analysis *analysis, const char *const *paths, size_t count,
                   const struct analysis_settings *settings)
{
    char *error = NULL;
    *analysis = (struct analysis){0};
    if (count && !recording_read(&analysis->recording, paths, count, &settings->read, &error)) {
        complain_and_free(error);
        return false;
    }
    return true;
}

bool analysis_detect(struct analysis *analysis, const struct analysis_settings *settings)
{
    char *error = NULL;
    if (!recording_apply_history(&analysis->recording, settings->window, &error)) {
        complain_and_free(error);
        analysis_free(analysis);
        return false;
    }
    detect(&analysis->recording, &settings->detect, &analysis->findings);
    progress_clear();
    return true;
}

bool analysis_load(struct analysis *analysis, const char *const *paths, size_t count,
                   const struct analysis_settings *settings)
{
    return analysis_read(analysis, paths, count, settings) && analysis_detect(analysis, settings);
}

void analysis_free(struct analysis *analysis)
{
    findings_free(&analysis->findings);
    recording_free(&analysis->recording);
}

void analysis_write(const struct analysis *analysis, const struct report_format *format,
                    const struct view_settings *view, FILE *stream)
{
    struct report report = {
        .recording = &analysis->recording,
        .findings = &analysis->findings,
        .top = view->top,
        .verbose = view->verbose,
        .colour = view_has_colour(view, stream),
    };
    format->write(&report, stream);
}

bool analysis_save(const struct analysis *analysis, const struct report_format *format,
                   const struct view_settings *view, const char *path)
{
    struct output output;
    if (!output_open(&output, path))
        return false;
    if (format->binary && isatty(fileno(output.stream))) {
        complain("the %s format is binary; write it to a file, not to a terminal", format->name);
        output_discard(&output);
        return false;
    }
    analysis_write(analysis, format, view, output.stream);
    if (!output_commit(&output))
        return false;
    const struct report_format *meant = format == report_formats ? format_for_path(path) : NULL;
    if (meant)
        complain("wrote text to %s; add --format %s to get %s", path, meant->name, meant->help);
    return true;
}

int analysis_conclude(struct analysis *analysis, const struct report_format *format,
                      const struct view_settings *view, const char *path, unsigned fail_on)
{
    int status = STATUS_ERROR;
    if (analysis_save(analysis, format, view, path))
        status = analysis_has(analysis, fail_on) ? STATUS_FOUND : STATUS_OK;
    analysis_free(analysis);
    return status;
}

bool analysis_has(const struct analysis *analysis, unsigned kinds)
{
    for (size_t i = 0; i < analysis->findings.count; i++)
        if (kinds & 1U << analysis->findings.items[i].kind)
            return true;
    return false;
}
