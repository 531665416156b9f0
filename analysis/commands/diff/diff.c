/* lockscope diff: what got better or worse between two recordings. */
#include "analysis/commands/diff/diff.h"

#include "analysis/commands/cli/output.h"

struct settings {
    const char *destination;
    size_t format;
    struct analysis_settings analysis;
    struct view_settings view;
    struct window_request old_window;
};

static const struct flag flags[] = {
    {"output", "FILE", "write the difference there instead of to stdout", flag_text,
     offsetof(struct settings, destination), .letter = 'o'},
    {0},
};

static const struct flag old_window_flags[] = {
    {"old-since", "TIME", "where OLD's window starts; --since and --until are then NEW's alone",
     flag_time_point, .offset = offsetof(struct window_request, since)},
    {"old-until", "TIME", "where it ends", flag_time_point,
     .offset = offsetof(struct window_request, until)},
    {0},
};

static bool load_side(struct analysis *analysis, enum side side, const char *path,
                      const struct settings *settings)
{
    struct analysis_settings own = settings->analysis;
    if (side == OLD && (settings->old_window.since.form || settings->old_window.until.form))
        own.window = settings->old_window;
    return analysis_load(analysis, &path, 1, &own);
}

static bool has_new(const struct difference *difference, unsigned kinds)
{
    for (size_t i = 0; i < difference->finding_count; i++) {
        const struct finding_change *item = &difference->findings[i];
        if (item->change == CHANGE_NEW && kinds & 1U << item->findings[NEW]->kind)
            return true;
    }
    return false;
}

static int compare_sides(const struct analysis sides[SIDES], const struct settings *settings)
{
    struct output output;
    if (!output_open(&output, settings->destination))
        return STATUS_ERROR;
    struct difference difference = difference_between(sides);
    if (settings->format == FORMAT_JSON)
        write_difference_json(&difference, &settings->view, output.stream);
    else
        write_difference_text(&difference, &settings->view, output.stream);
    int status = has_new(&difference, settings->analysis.fail_on) ? STATUS_FOUND : STATUS_OK;
    difference_free(&difference);
    return output_commit(&output) ? status : STATUS_ERROR;
}

static int diff_main(const struct command *command, int argc, char **argv)
{
    struct settings settings = {.analysis = analysis_defaults()};
    const struct flag_group groups[] = {
        {"Analysis of both", analysis_flags, &settings.analysis},
        {NULL, window_flags, &settings.analysis.window},
        {NULL, old_window_flags, &settings.old_window},
        {"Output", text_or_json_flags, &settings.format},
        {NULL, flags, &settings},
        {NULL, view_flags, &settings.view},
        {0},
    };
    struct operands paths = flags_parse(command, groups, argc, argv);

    struct analysis sides[SIDES];
    size_t loaded = 0;
    while (loaded < SIDES &&
           load_side(&sides[loaded], (enum side)loaded, paths.words[loaded], &settings))
        loaded++;
    int status = loaded == SIDES ? compare_sides(sides, &settings) : STATUS_ERROR;
    while (loaded)
        analysis_free(&sides[--loaded]);
    analysis_settings_free(&settings.analysis);
    return status;
}

const struct command diff_command = {
    .name = "diff",
    .usage = "[options] OLD NEW",
    .summary = "Show what got better or worse between two recordings",
    .details = "OLD and NEW are each a trace or a directory of traces. Locks and findings are "
               "matched by name and code site, not by address. --fail-on counts only new findings.",
    .least_operands = SIDES,
    .most_operands = SIDES,
    .main = diff_main,
};
