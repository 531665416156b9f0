/* lockscope report: analyzes traces. */
#include "analysis/commands/cli/analysis.h"
#include "analysis/commands/cli/console.h"
#include "analysis/commands/cli/output.h"
#include "analysis/commands/launch/look.h"

struct settings {
    const char *destination;
    size_t format;
    struct analysis_settings analysis;
    struct view_settings view;
};

static const struct flag flags[] = {
    {"output", "FILE", "write there instead of to stdout", flag_text,
     offsetof(struct settings, destination), .letter = 'o'},
    {0},
};

static int report_main(const struct command *command, int argc, char **argv)
{
    struct settings settings = {.analysis = analysis_defaults()};
    const struct flag_group groups[] = {
        {"Analysis", analysis_flags, &settings.analysis},
        {NULL, window_flags, &settings.analysis.window},
        {"Output", report_format_flags, &settings.format},
        {NULL, flags, &settings},
        {NULL, view_flags, &settings.view},
        {0},
    };
    struct operands paths = flags_parse(command, groups, argc, argv);

    int status = STATUS_ERROR;
    struct analysis analysis;
    if (output_check(settings.destination) &&
        analysis_load_live(&analysis, paths.words, paths.count, &settings.analysis))
        status = analysis_conclude(&analysis, &report_formats[settings.format], &settings.view,
                                   settings.destination, settings.analysis.fail_on);
    analysis_settings_free(&settings.analysis);
    return status;
}

const struct command report_command = {
    .name = "report",
    .usage = "[options] PATH...",
    .summary = "Analyze traces of finished, killed or running processes",
    .details =
        "Each PATH is a trace, a directory of traces or a pack; together they give one report. "
        "The exit status is 0, 66 for a finding named by --fail-on, or 2 for an error.",
    .least_operands = 1,
    .most_operands = OPERANDS_UNLIMITED,
    .main = report_main,
};
