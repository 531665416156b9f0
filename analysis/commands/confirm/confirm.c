/* lockscope confirm: reruns a program, and steers it into each deadlock that was predicted. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "analysis/commands/cli/console.h"
#include "analysis/commands/cli/output.h"
#include "analysis/commands/confirm/confirm.h"

enum { DEFAULT_ATTEMPTS = 6, DEFAULT_LIMIT_SECONDS = 120 };

struct settings {
    struct confirmation confirmation;
    const char *finding;
    struct analysis_settings analysis;
    struct view_settings view;
    size_t format;
    const char *destination;
};

#define SETTING(field) offsetof(struct settings, field)
static const struct flag steering_flags[] = {
    {"finding", "ID", "only this potential deadlock; the start of its id will do", flag_text,
     .offset = SETTING(finding)},
    {"attempts", "N", "the most runs for each finding (6)", flag_count,
     .offset = SETTING(confirmation.most_attempts)},
    {"timeout", "TIME", "the limit on all runs together (120s)", flag_duration,
     .offset = SETTING(confirmation.limit_ns)},
    {"keep", NULL, "stop at the first deadlock, and leave it hanging for a debugger", flag_switch,
     .offset = SETTING(confirmation.keep)},
    {0},
};

static const struct flag reading_flags[] = {
    {"by-site", NULL, "as for report: treat all locks created at one place as one lock",
     flag_switch, .offset = SETTING(analysis.detect.by_site)},
    {0},
};

static const struct flag result_flags[] = {
    {"output", "FILE", "write the result there instead of to stdout", flag_text,
     SETTING(destination), .letter = 'o'},
    {"verbose", NULL, "show whole stacks", flag_switch, SETTING(view.verbose), .letter = 'v'},
    {0},
};

static bool is_prediction(const struct finding *finding)
{
    return finding->kind == FINDING_POTENTIAL_DEADLOCK || finding->confirmable;
}

/* Complains and returns NULL unless exactly one id starts like that, and it is a prediction's. */
static const struct finding *named_finding(const struct findings *findings, const char *id)
{
    const struct finding *named = NULL;
    for (size_t i = 0; i < findings->count; i++) {
        if (strncasecmp(findings->items[i].id, id, strlen(id)) != 0)
            continue;
        if (named) {
            complain("more than one finding has an id that starts with '%s'", id);
            return NULL;
        }
        named = &findings->items[i];
    }
    if (!named)
        complain("no finding has the id '%s'; `lockscope report` lists them", id);
    else if (!is_prediction(named))
        complain("finding %s is of the kind %s; only a potential-deadlock can be confirmed",
                 named->id, finding_kind_name(named->kind));
    return named && is_prediction(named) ? named : NULL;
}

static bool choose_targets(struct confirmation *confirmation, const struct findings *findings,
                           const char *id)
{
    const struct finding *named = id ? named_finding(findings, id) : NULL;
    if (id && !named)
        return false;
    for (const struct finding *finding = findings->items;
         finding && finding < findings->items + findings->count; finding++)
        if (is_prediction(finding))
            APPEND(confirmation->targets, confirmation->count) = (struct target){
                .prediction = finding,
                .chosen = !named || finding == named,
                .plan = plan_create(finding),
            };
    return true;
}

static void confirmation_free(struct confirmation *confirmation)
{
    for (size_t i = 0; i < confirmation->count; i++) {
        free(confirmation->targets[i].plan);
        free(confirmation->targets[i].attempts);
    }
    for (struct evidence *evidence; (evidence = confirmation->evidence); free(evidence)) {
        confirmation->evidence = evidence->older;
        analysis_free(&evidence->analysis);
    }
    free(confirmation->targets);
    free(confirmation->kept_directory);
}

static int conclude(const struct settings *settings)
{
    const struct confirmation *confirmation = &settings->confirmation;
    struct output output;
    if (!output_open(&output, settings->destination))
        return STATUS_ERROR;
    if (settings->format == FORMAT_JSON)
        confirmation_write_json(confirmation, output.stream);
    else
        confirmation_write_text(confirmation, &settings->view, output.stream);
    if (!output_commit(&output))
        return STATUS_ERROR;
    for (size_t i = 0; i < confirmation->count; i++)
        if (confirmation->targets[i].hang)
            return STATUS_FOUND;
    return confirmation->interruption ? STATUS_SIGNAL + confirmation->interruption : STATUS_OK;
}

static int confirm_main(const struct command *command, int argc, char **argv)
{
    struct settings settings = {
        .confirmation = {.most_attempts = DEFAULT_ATTEMPTS,
                         .limit_ns = DEFAULT_LIMIT_SECONDS * SECOND_NS},
        .analysis = analysis_defaults(),
    };
    struct confirmation *confirmation = &settings.confirmation;
    struct flag rows[OPTION_COUNT + 1];
    const unsigned algorithms = (OPTION_BIT(PRIMITIVE_COUNT) - 1) | OPTION_BIT(OPTION_WAIT);
    const struct flag_group groups[] = {
        {"Steering", steering_flags, &settings},
        {NULL, reading_flags, &settings},
        {"Algorithms (by default, those of the recording)", recorder_flags(rows, algorithms),
         &confirmation->recorder},
        {"Result", text_or_json_flags, &settings.format},
        {NULL, result_flags, &settings},
        {NULL, colour_flags, &settings.view.colour},
        {0},
    };
    struct operands operands = flags_parse(command, groups, argc, argv);
    struct analysis analysis;
    if (!output_check(settings.destination) ||
        !analysis_load(&analysis, operands.words, operands.count, &settings.analysis))
        return STATUS_ERROR;
    confirmation->program = operands.program;
    confirmation->recording = &analysis.recording;
    confirmation->stdout_is_ours = settings.format == FORMAT_JSON;

    int status = STATUS_ERROR;
    if (choose_targets(confirmation, &analysis.findings, settings.finding) &&
        (confirmation->count == 0 || confirmation_run(confirmation)))
        status = conclude(&settings);
    confirmation_free(confirmation);
    analysis_free(&analysis);
    return status;
}

const struct command confirm_command = {
    .name = "confirm",
    .usage = "[options] PATH... -- PROGRAM [ARGS]",
    .summary = "Rerun a program, steering it into each predicted deadlock",
    .details = "PATH is a trace of the same build of the program, or a directory of them. Threads "
               "are only delayed, or sent the signal whose handler is in the cycle, so a deadlock "
               "that happens is one that the program can reach. The exit status is 66 if a run "
               "hung as predicted or in any other deadlock, 0 if none did, and 2 for bad usage or "
               "a trace of another build.",
    .least_operands = 1,
    .most_operands = OPERANDS_UNLIMITED,
    .program = PROGRAM_REQUIRED,
    .main = confirm_main,
};
