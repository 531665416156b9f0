/* lockscope compare: runs a program under each algorithm and ranks them. */
#include "analysis/commands/compare/compare.h"

#include <stdlib.h>
#include <string.h>

#include "analysis/commands/cli/analysis.h"
#include "analysis/commands/cli/console.h"

enum { DEFAULT_ROUNDS = 5 };

static bool add_algorithm(const struct flag *flag, const char *name, uint64_t *chosen)
{
    struct option_value value;
    enum option_id primitive = flag_option(flag);
    if (strcasecmp(name, "all") == 0) {
        *chosen = UINT64_MAX;
        return true;
    }
    if (*name && option_parse(primitive, name, &value)) {
        *chosen |= UINT64_C(1) << value.number;
        return true;
    }
    char expected[512];
    flag_list_choices(flag, expected, sizeof expected);
    return flag_refuse(flag, name, expected);
}

static bool parse_algorithms(const struct flag *flag, const char *text, void *field)
{
    char *list = text_format("%s", text);
    bool valid = true;
    for (char *rest = list; valid && rest;)
        valid = add_algorithm(flag, strsep(&rest, ","), field);
    free(list);
    return valid;
}

static const struct flag *algorithm_flags(struct flag rows[static PRIMITIVE_COUNT + 1])
{
    for (enum option_id id = 0; id < PRIMITIVE_COUNT; id++)
        rows[id] = (struct flag){
            .name = option_table[id].flag,
            .argument = "NAME,...",
            .help = "compare these with native, or `all`",
            .parse = parse_algorithms,
            .offset = offsetof(struct comparison, chosen) + id * sizeof(uint64_t),
            .choice = flag_option_choice,
            .detail = &option_table[id],
        };
    rows[PRIMITIVE_COUNT] = (struct flag){0};
    return rows;
}

static const struct flag measuring_flags[] = {
    {"runs", "N", "timed runs of each algorithm (5)", flag_count,
     offsetof(struct comparison, rounds), .letter = 'n'},
    {"timeout", "TIME", "limit on one run (5 s plus ten times the first run)", flag_duration,
     .offset = offsetof(struct comparison, limit_ns)},
    {0},
};

static int compare_main(const struct command *command, int argc, char **argv)
{
    struct comparison comparison = {.rounds = DEFAULT_ROUNDS};
    size_t format = FORMAT_TEXT, colour = COLOUR_AUTO;
    struct flag algorithm_rows[PRIMITIVE_COUNT + 1], recorder_rows[OPTION_COUNT + 1];
    const struct flag_group groups[] = {
        {"Algorithms", algorithm_flags(algorithm_rows), &comparison},
        {NULL, recorder_flags(recorder_rows, OPTION_BIT(OPTION_WAIT)), &comparison.recorder},
        {"Measuring", measuring_flags, &comparison},
        {"Output", text_or_json_flags, &format},
        {NULL, colour_flags, &colour},
        {0},
    };
    comparison.program = flags_parse(command, groups, argc, argv).program;

    int status = comparison_measure(&comparison) ? STATUS_OK : STATUS_ERROR;
    if (status == STATUS_OK && format == FORMAT_JSON)
        comparison_write_json(&comparison, stdout);
    else if (status == STATUS_OK)
        comparison_write_text(&comparison, stdout,
                              view_has_colour(&(struct view_settings){.colour = colour}, stdout));
    if (comparison.interruption)
        status = STATUS_SIGNAL + comparison.interruption;
    comparison_free(&comparison);
    return status;
}

const struct command compare_command = {
    .name = "compare",
    .usage = "[options] -- PROGRAM [ARGS]",
    .summary = "Run a program under each algorithm and rank them",
    .details = "With no algorithm listed, it compares all those of each primitive that the program "
               "uses. The program should do a fixed amount of work and exit with 0. Its output is "
               "discarded. If stdin is a file, every run reads it; otherwise the input is empty.",
    .program = PROGRAM_REQUIRED,
    .main = compare_main,
};
